import pytest
import torch

from gait_training.training.muon import Muon


@pytest.mark.parametrize("shape", [(40, 12), (12, 40)])
def test_it_steps_as_pytorchs_own_does_but_for_rounding(shape):
    torch.manual_seed(0)
    start = torch.randn(shape)
    ours, theirs = (start.clone().requires_grad_() for _ in range(2))
    optimisers = (
        Muon([ours], 0.01, weight_decay=0.03),
        torch.optim.Muon([theirs], 0.01, weight_decay=0.03, adjust_lr_fn="match_rms_adamw"),
    )
    for _ in range(5):
        ours.grad = theirs.grad = torch.randn(shape)
        for optimiser in optimisers:
            optimiser.step()
    assert (ours - theirs).norm() < 0.02 * (theirs - start).norm()
