"""The kinds of noise, and the one list of fault sites that each of them fills.

| modules | job |
|---|---|
| `base` | `NoiseModel`, which every noise subclasses |
| `pauli`, `qubits`, `circuit` | `Noise`, `QubitNoise` and `CircuitNoise` |
| `files` | the last two, from a user's JSON file |
| `sites` | `FaultSites`, which a noise fills and everything else reads |
| `program` | the operations of one round, on which those sites lie |
| `memory` | the circuit of a whole experiment, with its noise |
"""
