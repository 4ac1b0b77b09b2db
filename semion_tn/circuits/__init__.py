"""Circuits of one- and two-qubit gates, derived from the model's tables, and their files.

Every angle in this folder is in half turns unless it says otherwise: t stands for e^(iπt).

    gates.py              one gate, one step, and the exact operator that gates amount to
    circuit.py            `Circuit`, the layers of gates that users get
    formats.py            a circuit as OpenQASM 2, and as Stim's text
    synthesis.py          gates for a stabilizer (the fixed circuit), or for any operator
    adaptive.py           fewer gates for B_p, given the results of the Q_v at its corners
    schedule.py           one round that measures every stabilizer
    adaptive_schedule.py  the order of the adaptive circuit's B_p in that round
    superposing.py        gates for a superposition of homology classes
    experiments.py        the public functions that return a `Circuit`
"""
