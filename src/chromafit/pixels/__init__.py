"""The types that pass between the stages: `Source`, `Frame`, and their colours, kinds and sitings."""
