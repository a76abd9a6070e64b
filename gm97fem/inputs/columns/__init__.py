"""What only columns read: cores and studies of them, forcing, and boreholes."""
