"""Error models, detector graphs and decoders, which predict the class from the syndrome alone."""
