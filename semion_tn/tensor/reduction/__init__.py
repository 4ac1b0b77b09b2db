"""An exact simplification of any network of bits, which looks only at the tensors' entries."""
