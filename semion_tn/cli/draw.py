"""`semion-tn draw`."""

from pathlib import Path
from typing import Annotated, cast

import typer

from semion_tn.cli import options
from semion_tn.support.errors import InputError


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
    from semion_tn.support.errors import whole_number

    options.require_picture(out)
    code = options.code_from(model, lattice)
    graph = code.lattice
    x_edges, z_edges = (graph.checked("edge", options.edges(*o)) for o in ((x, "--x"), (z, "--z")))
    paths = [graph.path(options.edges([text], "--path")) for text in path or ()]
    duals = [graph.dual_path(options.edges([text], "--dual-path")) for text in dual_path or ()]
    if conn and not paths:
        raise InputError("--conn shows the surroundings of a path: give one with --path")
    fluxes, edges = None, None
    if x_edges or recovery:
        from semion_tn.sampling.sampler import Sampler

        shot = Sampler(code).measure(
            x=x_edges, z=z_edges, seed=whole_number("the seed", seed, least=0)
        )
        fluxes = [graph.measured[k] for k in shot.fluxes[0].nonzero()[0]]
        if recovery:
            from semion_tn.decoding.heralded import HeraldedDecoder
            from semion_tn.decoding.recovery import recovery_edges
            from semion_tn.noise.pauli import Noise

            decoder = HeraldedDecoder(code, Noise.named("depolarizing", 0.05))
            guess = decoder.decode(shot.vertices, shot.fluxes)
            edges = recovery_edges(code, shot.vertices[0], shot.fluxes[0], guess[0])

    from semion_tn.drawing.figures import PaperFigure
    from semion_tn.drawing.picture import blank_axes, draw

    ax = blank_axes(graph, PaperFigure, flat)
    draw(
        graph,
        ax=ax,
        x=x_edges,
        z=z_edges,
        fluxes=fluxes,
        recovery=edges,
        paths=[*paths, *duals],
        conn=conn,
        logicals=logicals,
        indices=indices,
    )
    if x_edges:
        ax.set_title(f"One of the possible flux outcomes (seed {seed})", size=10)
    cast("PaperFigure", ax.figure).savefig(out, dpi=130, bbox_inches="tight")
