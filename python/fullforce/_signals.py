"""The arguments of a fit or a score, as the library takes them."""

from dataclasses import dataclass, replace
from typing import Any

from . import _core
from ._axes import Axes
from ._frames import Indexed
from ._series import Mask, Nesting, Series


@dataclass(frozen=True)
class Signals:
    """A series for each role."""

    inputs: Series | None
    targets: Series
    hints: Series | None = None
    mask: Series | None = None

    @classmethod
    def of(
        cls,
        inputs: Any,
        targets: Any,
        hints: Any = None,
        mask: Any = None,
        *,
        axes: Axes,
        called: str = "targets",
    ) -> "Signals":
        """``called`` is the name of the argument that holds the targets."""
        if targets is None:
            remedy = "call fit(inputs, targets), or fit(None, targets)"
            raise ValueError(
                f"{called}: there are none; {remedy if called == 'targets' else 'give an array'}"
            )
        values = {called: targets, "inputs": inputs, "hints": hints, "mask": mask}
        given = {
            name: Series.of(name, value, axes)
            for name, value in values.items()
            if value is not None
        }
        # Trials that say so outright settle how a table of two dimensions is meant.
        trials = [
            signal.lengths
            for signal in given.values()
            if signal.layout.nesting is not Nesting.SERIES
        ]
        for name, series in given.items():
            if series.is_table and [series.channels] * series.lengths[0] in trials:
                given[name] = series.as_trials()
        return cls(given.get("inputs"), given[called], given.get("hints"), given.get("mask"))

    @property
    def masks(self) -> list[Mask]:
        return self.mask.masks() if self.mask else []

    def matched(self, model: _core.Model) -> "Signals":
        """With the channels of a trained network, in its order."""
        if self.inputs is None and model.input_names:
            count = len(model.input_names)
            raise ValueError(f"inputs: there are none, and the network has {count}; give them too")
        return replace(
            self,
            inputs=self.inputs and self.inputs.matched(model.input_names, "inputs"),
            targets=self.targets.matched(model.output_names, "outputs"),
            hints=self.hints and self.hints.matched(model.hint_names, "hints"),
        )

    def arrays(self, check_shape: bool = True, *others: Indexed, **more: Any) -> _core.Arrays:
        inputs, targets, hints = self.inputs, self.targets, self.hints
        # The name tells a loaded network whether its one target had an axis of channels.
        has_axis = targets.channels == 1 and not targets.is_flat
        return targets.arrays(
            *(index for role in (inputs, hints, self.mask) if role for index in role.indexes),
            *others,
            inputs=inputs.trials if inputs else [],
            input_names=inputs.names if inputs else [],
            targets=targets.trials,
            target_names=targets.names or (["target[0]"] if has_axis else []),
            hints=hints.trials if hints else [],
            hint_names=hints.names if hints else [],
            mask=self.masks,
            is_order_known=bool(targets.layout.named) or not check_shape,
            **more,
        )
