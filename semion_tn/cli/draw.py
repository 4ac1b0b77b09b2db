"""`semion-tn draw`: a picture of a lattice, with paths or with an error and its syndrome."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast

import typer

from semion_tn.cli import options
from semion_tn.support.errors import InputError, whole_number

if TYPE_CHECKING:
    from semion_tn.code.semion import SemionCode
    from semion_tn.sampling.samples import Samples

_ASSUMED_P = 0.05  # the user gives an error and no noise, but the decoder needs a prior


def draw(
    lattice: options.LatticeOption,
    out: Annotated[Path, typer.Option(metavar="FILE", help="A .png, .svg or .pdf file.")],
    x: options.XOption = None,
    z: options.ZOption = None,
    path: Annotated[
        list[str] | None,
        typer.Option(metavar="EDGES", help="A path, by its edges in order. Repeat for more."),
    ] = None,
    dual_path: Annotated[
        list[str] | None,
        typer.Option(metavar="EDGES", help="A dual path, by the edges it crosses."),
    ] = None,
    conn: Annotated[
        bool, typer.Option("--conn", help="Show the path's Conn(P) and plaquettes.")
    ] = False,
    logicals: Annotated[
        bool, typer.Option("--logicals", help="Show the logical operators.")
    ] = False,
    indices: Annotated[
        bool, typer.Option("--indices", help="Number edges, vertices and plaquettes.")
    ] = False,
    recovery: Annotated[
        bool, typer.Option("--recovery", help="Show the heralded decoder's recovery.")
    ] = False,
    flat: Annotated[
        bool, typer.Option("--flat", help="Cut a mesh open, even if it has coordinates.")
    ] = False,
    seed: Annotated[
        int, typer.Option(metavar="S", help="X errors leave random fluxes; this picks the outcome.")
    ] = 0,
    model: options.ModelOption = "semion",
) -> None:
    """Draw the lattice, with paths, or with an error and one outcome of measuring it."""
    options.require_picture(out)
    code = options.code_from(model, lattice)
    graph = code.lattice
    x_edges = graph.checked("edge", options.edges(x, "--x"))
    z_edges = graph.checked("edge", options.edges(z, "--z"))
    paths = [graph.path(options.edges([text], "--path")) for text in path or ()]
    dual_paths = [graph.dual_path(options.edges([text], "--dual-path")) for text in dual_path or ()]
    if conn and not paths:
        raise InputError("--conn shows the surroundings of a path: give one with --path")

    fluxes = None
    recovered_edges = None
    if x_edges or recovery:
        from semion_tn.sampling.sampler import Sampler

        seed = whole_number("the seed", seed, least=0)
        shot = Sampler(code).measure(x=x_edges, z=z_edges, seed=seed)
        fluxes = [graph.measured[k] for k, has_flux in enumerate(shot.fluxes[0]) if has_flux]
        if recovery:
            recovered_edges = _heralded_recovery(code, shot)

    from semion_tn.drawing.figures import PaperFigure
    from semion_tn.drawing.picture import blank_axes, draw

    ax = blank_axes(graph, PaperFigure, flat)
    draw(
        graph,
        ax=ax,
        x=x_edges,
        z=z_edges,
        fluxes=fluxes,
        recovery=recovered_edges,
        paths=[*paths, *dual_paths],
        conn=conn,
        logicals=logicals,
        indices=indices,
    )
    if x_edges:
        ax.set_title(f"One of the possible flux outcomes (seed {seed})", size=10)
    figure = cast("PaperFigure", ax.figure)
    figure.savefig(out, dpi=options.DOTS_PER_INCH, bbox_inches="tight")


def _heralded_recovery(code: "SemionCode", shot: "Samples") -> tuple[Iterable[int], Iterable[int]]:
    """The edges of the S⁺ strings and of the S^z strings that the heralded decoder would apply."""
    from semion_tn.decoding.heralded import HeraldedDecoder
    from semion_tn.decoding.recovery import recovery_edges
    from semion_tn.noise.pauli import Noise

    decoder = HeraldedDecoder(code, Noise.named("depolarizing", _ASSUMED_P))
    guess = decoder.decode(shot.vertices, shot.fluxes)
    return recovery_edges(code, shot.vertices[0], shot.fluxes[0], guess[0])
