"""`python -m agents.general NAME FILE` trains `any-network`, or as `blind` the agent `blind-v1`."""

from agents.legacy.general.command import main

if __name__ == "__main__":
    main()
