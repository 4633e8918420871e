"""The evidence that `curtail validate` gathers: published examples and simulated campaigns."""
