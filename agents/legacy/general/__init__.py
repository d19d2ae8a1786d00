"""The two agents that serve every network: their rules, their stored form and their training."""
