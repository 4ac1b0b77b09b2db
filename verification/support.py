"""What the files of this folder share."""

import semion_tn as st

ENGINES = ("algebra", "statevector", "tensor")
HEADLINE = ("degeneracy", "table-1", "s-matrix", "logical-algebra")
PROOFS = ("relations-proof", "theorem-1-proof", "theorem-2-proof")


def statuses(*claims, **where):
    """The status of each result of `verify`."""
    return [result.status for result in st.verify(*claims, **where).results]


def only_result(claim, **where):
    """The result of a call of `verify` that checks one claim on one lattice and engine."""
    (result,) = st.verify(claim, **where).results
    return result


def status_if_it_holds(claim):
    """What `verify` reports for a claim on the semion code."""
    return "erratum" if claim.correction else "pass"


def bipyramid():
    """A sphere with five plaquettes: an odd lattice that is small enough for a state vector."""
    return st.surface(["012", "023", "031", "412", "423", "431"])
