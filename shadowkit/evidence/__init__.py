"""The learned model: what an image shows along an outline's rays. See ``model_card.md``."""
