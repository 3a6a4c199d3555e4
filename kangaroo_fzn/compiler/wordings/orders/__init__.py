"""Orders that are stated by ranks, by a Boolean for each pair, or by the item at each position of a machine."""
