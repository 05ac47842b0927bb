"""What a method decides, in the request's own terms: the verifier's input."""

from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    from numpy.typing import NDArray

#: By field and then by name, one value a step. Each of the problem's lists of assets is a field, with the
#: sign of its setpoints. Beside them are "running" by generator, "heat" by cogenerator, "grid" with the one
#: name "grid", and "unserved" and "spilled" by bus, where an absent bus has none. Each reserve product has a
#: field of awards by asset, where an absent asset has none; without the field, the verifier finds the
#: cheapest. Any other field with no names may be absent. The flows on lines, their overloads and a product's
#: shortfall follow from these, so they are not decisions.
Decisions: TypeAlias = dict[str, dict[str, "NDArray[Any]"]]


def awards_field(product: str) -> str:
    return f"awards:{product}"


def is_awards(field: str) -> bool:
    return field.startswith(awards_field(""))
