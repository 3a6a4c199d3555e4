"""The fewest classes, such as colours or bins, that hold all items without conflict or overload."""
