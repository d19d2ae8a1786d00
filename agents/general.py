"""`python -m agents.general NAME FILE` trains `any-network` or `blind` again."""

from agents.legacy.general.command import main

if __name__ == "__main__":
    main()
