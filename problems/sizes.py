"""The sizes asked of a built-in problem, and the text that names the resulting instance."""

import re

from islands.errors import InputError, unknown, whole_number

_OPTIONS = ("n_obj", "n_var", "k")


class Dimensions:
    """A suite takes each size that it has, with its default and limits, and then asks for the `spec`."""

    def __init__(self, problem: str, options: str, **arguments: int | None) -> None:
        self._problem = problem
        self._asked: dict[str, object] = {key: value for key, value in arguments.items() if value is not None}
        self._unusual: dict[str, int] = {}
        for option in options.split(",") if options else ():
            match = re.fullmatch(r"\s*(\w+)\s*=\s*(-?[0-9]{1,18})\s*", option)
            if match is None:
                raise InputError(
                    f"Cannot read {option!r} as a size of {problem}. Sizes look like 'dtlz2:n_obj=5,n_var=9'."
                )
            key, value = match[1].lower(), int(match[2])
            if key not in _OPTIONS:
                raise unknown(f"size of {problem}", key, _OPTIONS)
            if self._asked.setdefault(key, value) != value:
                raise InputError(
                    f"{key} of {problem} is given as both {self._asked[key]} and {value}. Keep one."
                )

    def take(self, key: str, default: int, low: int, high: int) -> int:
        """A size that may be anything from `low` to `high`."""
        value = whole_number(f"{key} of {self._problem}", self._asked.pop(key, default), low, high)
        if value != default:
            self._unusual[key] = value
        return value

    def take_one_of(self, key: str, *allowed: int) -> int:
        """A size that the problem's definition fixes; the first allowed value is the default."""
        asked = self._asked.get(key, allowed[0])
        if asked not in allowed:
            expected = " or ".join(map(str, allowed))
            raise InputError(
                f"{self._problem} is defined for {key}={expected} only, but {asked!r} was given."
            )
        return self.take(key, allowed[0], min(allowed), max(allowed))

    def spec(self) -> str:
        """The shortest text from which `get_problem` builds this instance."""
        if self._asked:
            raise InputError(f"{self._problem} has no size {next(iter(self._asked))!r}. Leave it out.")
        options = ",".join(f"{key}={self._unusual[key]}" for key in _OPTIONS if key in self._unusual)
        return f"{self._problem}:{options}" if options else self._problem
