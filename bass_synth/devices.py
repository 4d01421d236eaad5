"""Where torch computes."""

import os

import torch


def best_device() -> torch.device:
    """A GPU if there is one. Under `torchrun`, each process has its own."""
    if torch.cuda.is_available():
        return torch.device("cuda", int(os.environ.get("LOCAL_RANK", "0")))
    return torch.device("mps" if torch.backends.mps.is_available() else "cpu")
