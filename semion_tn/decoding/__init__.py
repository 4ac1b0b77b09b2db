"""Error models, detector graphs and decoders, which predict the class from the syndrome alone.

`qubit_faults` and `circuit_faults` list what each single fault of some `FaultSites` does. From
that, `error_model` makes Stim's error model and the detector graph, which the sites keep. A decoder
keeps whatever changes while it decodes, such as PyMatching's graphs, in a `Workspace` of its own.
"""
