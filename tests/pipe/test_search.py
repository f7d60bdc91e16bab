from functools import partial

import numpy as np
import pytest

from georisk._pipe.remedies.compensators.limits import Limits
from georisk._pipe.remedies.compensators.search import propose
from georisk._pipe.solvers.bar.response import respond
from tests.pipe.oracle import follow
from tests.pipe.tracks import EA_KN, edge, face, track, troughs


def search(grounds, stroke=100.0, existing=(), length=4000.0, **values):
    laid, existing = track(grounds, length, **values), np.array(existing, float) + length / 2
    limits = Limits(laid, existing, stroke, [respond(laid, existing)])
    return propose(limits), limits


def test_a_pipe_that_holds_gets_none():
    proposal, _ = search([edge], allowed_stress_mpa=207)
    assert len(proposal.position) == len(proposal.unsolved) == 0


@pytest.mark.parametrize("seed", [1, 2])
def test_those_needed_by_each_year_hold_until_then_in_a_plain_solver(seed):
    grounds = troughs(seed, years=3)
    proposal, limits = search(grounds, 150, allowed_stress_mpa=190)
    assert len(limits.failures_as_is) and not len(proposal.unsolved)
    assert proposal.year_needed.min() <= limits.failures_as_is.year.min()
    for year in {*proposal.year_needed, 2003}:
        cuts = proposal.position[proposal.year_needed <= year] - 2000
        _, strains, openings = follow(grounds[: year - 2000], 4000, cuts, size=0.8, parts=5)
        assert np.abs(strains).max() * 210 < 190 * 1.01
        assert np.abs(openings).max() < 150 * 1.02


def test_a_compensator_cut_into_strained_pipe_agrees_with_a_plain_solver():
    grounds, at = face(300), np.array([-300.25, 250.25])
    found = respond(track(grounds), at + 2000, fitted=np.array([2, 3]))
    expected = follow(grounds, 4000, at, parts=5, made=[1, 2])[2]
    assert found.movement == pytest.approx(np.abs(expected).max(axis=0), rel=0.01)
    assert np.abs(found.extremes[:, :2]).max() < 0.1


def test_an_opening_that_peaks_between_two_epochs_is_seen():
    def ground(x, share=1.0):
        return share * (edge(x, 1.2) - edge(x - 500, 1.2))

    steadily = [partial(ground, share=share) for share in np.arange(1, 21) / 20]
    expected = np.abs(follow(steadily, 4000, [0.25], restrained=0.3 * 125.5 / 210, parts=1)[2])
    assert expected.max() > 1.2 * expected[-1, 0]
    found = respond(track([ground], pressure_mpa=5.5), np.array([2000.25]))
    assert found.movement == pytest.approx([expected.max()], rel=0.02)


def test_those_cut_in_when_they_are_needed_hold_in_a_plain_solver():
    # Overstress comes in the last year, when the ground turns back from its first movement.
    grounds = [lambda x: -0.5 * edge(x), edge]
    proposal, limits = search(grounds, allowed_stress_mpa=190)
    assert limits.failures_as_is.year.min() == 2002 and len(proposal.position)
    cuts, made = proposal.position - 2000, proposal.year_needed - 2001
    _, strains, openings = follow(grounds, 4000, cuts, size=0.8, parts=5, made=made)
    assert np.abs(strains).max() * 210 < 190 * 1.01
    assert np.abs(openings).max() < 100 * 1.02


def test_ground_that_moves_one_way_needs_none_before_the_overstress():
    proposal, _ = search([lambda x: 0.5 * edge(x), edge], 400, allowed_stress_mpa=190)
    assert set(proposal.year_needed) == {2002}


def test_heat_alone_needs_the_spacing_of_the_closed_form():
    # With a stroke to spare, friction limits a span to 2 A stress / T_u: 431 m. Each end of the
    # route is held, so the outermost spans are about half as long.
    proposal, _ = search([np.zeros_like], 1000, heating_k=150, allowed_stress_mpa=200)
    assert np.diff(proposal.position).max() < 433
    assert len(proposal.position) <= np.ceil(4000 / 431) + 1


def test_an_existing_compensator_past_its_stroke_is_relieved():
    proposal, limits = search([edge], existing=[-122])
    assert limits.failures_as_is.is_stroke.all() and len(proposal.position)
    assert (
        respond(limits.track, np.append(limits.existing, proposal.position)).movement.max() <= 100
    )


@pytest.mark.parametrize("pressure", [15, 20])
def test_nothing_helps_too_much_pressure(pressure):
    proposal, limits = search([edge], pressure_mpa=pressure)
    assert limits.hopeless.all() and not len(proposal.position)


def test_a_stroke_that_is_too_short_gives_no_placement():
    proposal, _ = search([edge], 1, length=1500, allowed_stress_mpa=150)
    assert len(proposal.unsolved) == 1 and not len(proposal.position)


def test_one_fitted_while_shut_down_opens_as_the_pipe_cools_again():
    # Each end slides N**2 / (2 E A T_u) beyond half of the elastic slip.
    force = EA_KN * 1.2e-5 * 40
    found = respond(track([np.zeros_like], heating_k=-40), np.array([2000.0]), fitted=np.array([1]))
    assert found.movement == pytest.approx([1000 * force**2 / (EA_KN * 6.564) + 3], rel=0.01)
