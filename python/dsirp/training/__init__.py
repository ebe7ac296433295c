"""Training the router's network."""

from dsirp.training.trainer import train

__all__ = ["train"]
