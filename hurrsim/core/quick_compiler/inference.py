"""Type inference that answers each question once.

numba searches all overloads of an operator wherever it meets it, in each round of inference and again in lowering.
"""

import functools
from typing import Any

from numba import types
from numba.core.errors import TypingError
from numba.core.targetconfig import ConfigStack
from numba.core.typing.context import Context
from numba.extending import models, register_model


class _RememberingFunction(types.Function):
    """The type of an operator or a function, which keeps the overload that it found for each set of arguments."""

    def __init__(self, templates: Any) -> None:
        super().__init__(templates)
        self._found: dict[tuple, tuple] = {}

    def get_call_type(self, context: Any, arguments: Any, keywords: Any) -> Any:
        options = ConfigStack().top()
        inherited = options.nrt, str(options.fastmath)  # an overload is compiled with these options of its caller
        call = tuple(arguments), tuple(dict(keywords).items()), inherited
        if call not in self._found:
            signature = super().get_call_type(getattr(context, "usual", context), arguments, keywords)
            self._found[call] = signature, self.get_impl_key(signature)
        signature, implementation = self._found[call]
        self._impl_keys[signature.args] = implementation
        return signature


register_model(_RememberingFunction)(models.OpaqueModel)
_remembering = functools.cache(_RememberingFunction)


class QuickTypingContext(Context):
    """A view of numba's typing context, with which it shares all declarations."""

    def __init__(self, usual: Any) -> None:
        self.__dict__ = dict(vars(usual))
        self.usual = usual

    def resolve_value_type(self, value: Any) -> Any:
        found = self.usual.resolve_value_type(value)
        return _remembering(found.templates) if type(found) is types.Function else found

    def resolve_function_type(self, function: Any, arguments: Any, keywords: Any) -> Any:
        if isinstance(function, _RememberingFunction):
            return function.get_call_type(self, arguments, keywords)
        if isinstance(function, types.Dispatcher):
            # numba would compile the function anew for each constant that it is given, such as a count's first 0.
            try:
                return super().resolve_function_type(function, tuple(map(types.unliteral, arguments)), keywords)
            except TypingError:
                pass  # it may need the constant
        return super().resolve_function_type(function, arguments, keywords)
