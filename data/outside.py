"""Other people's decoders, as the comparison in docs/thresholds.md runs them.

pip install tesseract-decoder ldpc beliefmatching
"""

from beliefmatching import BeliefMatchingSinterDecoder
from ldpc.sinter_decoders import SinterLsdDecoder
from tesseract_decoder import TesseractSinterDecoder

tesseract = TesseractSinterDecoder()
bp_lsd = SinterLsdDecoder(max_iter=10)  # its default is as many sweeps as there are faults
belief_matching = BeliefMatchingSinterDecoder()
