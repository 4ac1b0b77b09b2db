"""Pictures of lattices, plots of results, and the report.

picture.py      `draw`, which decides what to mark on a lattice, and asks a pen to mark it
pen.py          the marks; `flat.py` puts them on the page, and `solid.py` in space
loops.py        logical loops that can be told apart
networks.py     a PEPS or PEPO on its lattice

spectra.py, cylinders.py, thresholds.py, estimates.py       one kind of plot each
figures.py, colours.py                                      the panels and styles they share

report.py       the HTML page of a verification, with the tables of `latex.py`
"""
