"""Calling a model component's functions in every way that the samplers and analyses do."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from weaklink.inference.seeds import generator
from weaklink.lazy import torch
from weaklink.model.arrays import Tensor
from weaklink.model.data.tensors import Inputs
from weaklink.model.interfaces.components import ModelComponent
from weaklink.model.model import Model
from weaklink.model.parameters import Declaration, Values
from weaklink.testing._verdict import expect, expect_close, running

Function = Callable[[Values, Inputs], Any]

FITS, CHAINS = 2, 3
BROADCAST = "Values have leading dimensions: index and reduce from the right, as in x[..., None]."
DIFFERENTIABLE = "Stay in torch: no .item(), .detach(), float() or numpy on a value."
STEP = 1e-4


class Probe:
    def __init__(self, component: ModelComponent, model: Model) -> None:
        self.component, self.model = component, model
        with running("parameters()"):
            for name, each in model.declared[component.kind].items():
                expect(
                    isinstance(each, Declaration),
                    f"parameters() gives '{name}' as {each!r}. Wrap it in Parameter or Fixed.",
                )
            self.inputs, self.start = model.data.inputs, model.space.start()
            for name, columns in model.space.columns.items():
                expect(
                    self.start[columns].isfinite().all(),
                    f"the start of '{name}' does not lie inside the support of its prior.",
                )
            expect(
                model.space.constrain(self.start)[1].isfinite(),
                "a prior has no density at its start. Check the priors' arguments.",
            )

    def values(self, vector: Tensor) -> Values:
        return self.model.space.constrain(vector)[0]

    @cached_property
    def scale(self) -> Tensor:
        """Roughly the posterior's width in each coordinate (D,), whatever the data's units."""
        with running("differentiating the log posterior", DIFFERENTIABLE):
            slope, curvature = _derivatives(
                lambda vector: self.model.log_posterior(vector[None, None], self.model.data),
                self.start,
            )
        self._expect_finite(slope, curvature, "the log posterior at the start")
        return curvature.diagonal().abs().rsqrt().clamp_max(0.3)

    @cached_property
    def points(self) -> Tensor:
        """Random points (F, C, D) around the starting values."""
        shape = (FITS, CHAINS, len(self.start))
        noise = torch.randn(shape, generator=generator(0, "points"), dtype=torch.float64)
        return self.start + self.scale * noise

    def check_at_start(self, name: str, function: Function, tail: tuple[int, ...]) -> None:
        """Try one function at the starting values, so that a fault is laid at the right one."""
        for leading in ((), (1, 1)):
            self._call(name, function, self.start.expand(*leading, -1), self.inputs, tail)

    def check(
        self,
        name: str,
        function: Function,
        tail: tuple[int, ...],
        *,
        by_specimen: bool = False,
        tolerance: float = 1e-9,
        smooth: bool = True,
    ) -> Tensor:
        """The function's results (F, C, *tail) at `points`, once they have passed.

        by_specimen: the first dimension of `tail` is the specimens.
        """
        self.check_at_start(name, function, tail)
        flat, inputs = self.points.flatten(0, 1), self.inputs
        alone = torch.stack([self._call(name, function, each, inputs, tail) for each in flat])
        again = self._call(name, function, flat[0], inputs, tail)
        expect_close(again, alone[0], 1e-12, f"{name} gives two results for the same arguments.")
        for vectors in (flat, self.points):
            expect_close(
                self._call(name, function, vectors, inputs, tail).reshape(alone.shape),
                alone,
                tolerance,
                f"{name} gives other results for a batch of values than for each alone. "
                + BROADCAST,
            )
        alone = alone.unflatten(0, (FITS, CHAINS))
        if by_specimen:
            self._check_specimens(name, function, alone, tolerance)
        if smooth:
            self._check_derivatives(name, function)
        return alone

    def _call(
        self, name: str, function: Function, vector: Tensor, inputs: Inputs, tail: tuple[int, ...]
    ) -> Tensor:
        leading, values = tuple(vector.shape[:-1]), self.values(vector.clone())
        given = [*values.values(), inputs.covariates, inputs.edges, *inputs.defects.values()]
        copies = [each.clone() for each in given]
        case = f"with values of leading shape {leading}"
        case += " and data stacked by fit" if inputs.batch.dim() > 1 else ""
        with running(f"{name} {case}", BROADCAST if leading else ""):
            result = function(values, inputs)
        expect(
            all(map(torch.equal, given, copies)),
            f"{name} changes its arguments. Write a = a + b, not a += b.",
        )
        expect(
            torch.is_tensor(result) and result.dtype == torch.float64,
            f"{name} must return a float64 tensor, not {getattr(result, 'dtype', type(result))}. "
            "Make constants with as_tensor, or declare them as Fixed.",
        )
        # What depends on no free parameter may lack the leading dimensions.
        expect(
            result.shape in ((*leading, *tail), tail),
            f"{name} has shape {tuple(result.shape)} {case}, and should have "
            f"{(*leading, *tail)}. {BROADCAST}",
        )
        expect(result.isfinite().all(), f"{name} is not finite {case}.")
        return result.expand((*leading, *tail))

    def _check_specimens(
        self, name: str, function: Function, alone: Tensor, tolerance: float
    ) -> None:
        """Check that a specimen's result does not depend on the others, which folds regroup."""
        count, rest = alone.shape[2], tuple(alone.shape[3:])
        order = torch.tensor(np.random.default_rng(0).permutation(count))
        for rows in (order[: count // 2 + 1], order[:1]):
            expect_close(
                self._call(name, function, self.points, self.inputs[rows], (len(rows), *rest)),
                alone[:, :, rows],
                tolerance,
                f"{name} gives a specimen another result when the other specimens change. Take "
                "averages of the data from the context, in parameters(), and not from the inputs.",
            )
        padded = {k: torch.nn.functional.pad(v, (0, 2)) for k, v in self.inputs.defects.items()}
        wider = replace(self.inputs, defects=padded)
        expect_close(
            self._call(name, function, self.points, wider, (count, *rest)),
            alone,
            tolerance,
            f"{name} counts the padding of the defect list. Multiply by inputs.defects['count'].",
        )
        stacked = Inputs.stack([self.inputs, self.inputs[order]])
        expect_close(
            self._call(name, function, self.points, stacked, (count, *rest)),
            torch.stack([alone[0], alone[1][:, order]]),
            tolerance,
            f"{name} gives other results when each fit has its own data. The inputs then have "
            "leading dimensions too: index them from the right.",
        )

    def _check_derivatives(self, name: str, function: Function) -> None:
        def total(step: Tensor) -> Tensor:
            result = function(self.values(self.points[0, 0] + self.scale * step), self.inputs)
            # Uneven weights, since a centred profile has a constant sum.
            weights = torch.arange(result.numel(), dtype=torch.float64).cos()
            return (result.flatten() * weights).sum()

        origin = torch.zeros_like(self.start)
        with running(f"differentiating {name}", DIFFERENTIABLE):
            slope, curvature = _derivatives(total, origin)
        self._expect_finite(slope, curvature, name)
        steps = STEP * torch.eye(len(origin), dtype=torch.float64)
        measured = torch.stack([total(step) - total(-step) for step in steps]) / (2 * STEP)
        for parameter, columns in self.model.space.columns.items():
            expect_close(
                slope[columns],
                measured[columns],
                2e-3,
                f"the gradient of {name} in '{parameter}' is not its slope by finite differences. "
                + DIFFERENTIABLE,
            )

    def _expect_finite(self, slope: Tensor, curvature: Tensor, what: str) -> None:
        for order, derivative in (("first", slope), ("second", curvature.diagonal())):
            columns = self.model.space.columns
            bad = [name for name, own in columns.items() if not derivative[own].isfinite().all()]
            expect(
                not bad,
                f"{what} has no finite {order} derivative in {', '.join(bad)}. Look for a root, "
                "power or log of zero, even in the unused branch of a torch.where.",
            )


def _derivatives(function: Callable[[Tensor], Tensor], at: Tensor) -> tuple[Tensor, Tensor]:
    functional = torch.autograd.functional
    slope = functional.jacobian(lambda x: function(x).sum(), at)
    return slope, functional.hessian(lambda x: function(x).sum(), at)
