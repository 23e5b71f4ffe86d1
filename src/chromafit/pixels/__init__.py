"""What passes between the stages: `Source`, `Frame`, and their colours, kinds and sitings."""
