"""What the templates show, worked out from studies that may have any fault."""
