"""What scikit-learn asks of an estimator. The package runs without it."""

import inspect
from typing import Any, Literal


class _NotFittedError(ValueError, AttributeError):
    """Both, as scikit-learn's own error is."""


def not_fitted(message: str) -> Exception:
    """scikit-learn's ``NotFittedError`` where it is installed."""
    try:
        from sklearn.exceptions import NotFittedError
    except ImportError:
        return _NotFittedError(message)
    error: Exception = NotFittedError(message)
    return error


def tags(kind: Literal["regressor", "classifier"] | None, fills: bool) -> Any:
    """With no ``kind``, the estimator learns from its first argument alone."""
    from sklearn.utils import ClassifierTags, InputTags, RegressorTags, Tags, TargetTags

    return Tags(
        estimator_type=kind,
        target_tags=TargetTags(required=kind is not None, multi_output=kind == "regressor"),
        regressor_tags=RegressorTags() if kind == "regressor" else None,
        classifier_tags=ClassifierTags() if kind == "classifier" else None,
        input_tags=InputTags(three_d_array=True, allow_nan=fills),
    )


def routing(estimator: Any) -> Any:
    """A request for every optional argument of the methods that scikit-learn calls."""
    from sklearn.utils.metadata_routing import MetadataRequest

    request = MetadataRequest(owner=type(estimator).__name__)
    for method in ("fit", "predict", "score"):
        for name, argument in inspect.signature(getattr(estimator, method)).parameters.items():
            if argument.default is None and name != "y":
                getattr(request, method).add_request(param=name, alias=True)
    # A pipeline offers weights to every score. None declines them, and refuses any that are given.
    request.score.add_request(param="sample_weight", alias=None)
    return request
