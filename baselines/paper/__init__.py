"""The paper's experiments, its Markov analysis, and a check of its claims."""

from baselines.paper.claims import check_claims
from baselines.paper.claims_page import claims_markdown
from baselines.paper.reproduction import SIZES, reproduce

__all__ = ["SIZES", "check_claims", "claims_markdown", "reproduce"]
