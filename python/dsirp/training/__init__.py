"""Training the Q-network."""

from dsirp.training.trainer import train

__all__ = ["train"]
