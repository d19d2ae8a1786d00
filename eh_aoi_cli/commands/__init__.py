"""What each command does. Imported on use, so that `--help` stays quick."""
