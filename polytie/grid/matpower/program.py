"""The statements of a case file: assignments, MATPOWER's column names, and ``if`` on a constant.

Any other statement that would run is refused, never skipped.
"""

from fractions import Fraction

from polytie.errors import InputError
from polytie.files.documents import shown
from polytie.grid.matpower.arrays import Array
from polytie.grid.matpower.columns import CONSTANTS, DCLINE, INDEX_FUNCTIONS
from polytie.grid.matpower.expressions import ExpressionReader, Struct, Value, check_nesting, numeric
from polytie.grid.matpower.scanner import Scanner

_SEPARATORS = (";", ",", "\n")
_BLOCKS = ("if", "for", "parfor", "while", "switch", "try")
_ENDS = ("end", "endif", "endfor", "endwhile", "endswitch", "end_try_catch", "endfunction")
_PRINTING = ("disp", "fprintf", "warning")
SWITCHES = {"toggle_dcline": "dcline switch", "toggle_iflims": "if switch"}
"""MATPOWER's functions that switch a table on or off, and the field that records it here."""
_VERSION_1 = ("basemva", "bus", "gen", "branch", "areas", "gencost")


def case_fields(text: str, source: str) -> dict[str, Value]:
    """What a case file returns, by field names in lower case. Version 1's variables come as fields too.

    >>> case_fields("mpc.baseMVA = 50/3;", "case.m")["basemva"].scalar()
    Fraction(50, 3)
    """
    program = _StatementReader(Scanner(text, source))
    try:
        outputs = program.run()
    except InputError as error:
        placed = str(error).startswith(f"{source}, line ")
        raise error if placed else program.scanner.error(str(error), program.scanner.line) from None
    variables = program.variables
    if len(outputs) > 1:
        names = _VERSION_1 if len(outputs) != 5 or outputs[4] == "areas" else (*_VERSION_1[:4], "gencost")
        return {"version": "1"} | {key: variables[v] for key, v in zip(names, outputs) if v in variables}
    wanted = outputs[0] if outputs else "mpc"
    spellings = [name for name in variables if name.lower() == wanted.lower()]
    if len(spellings) > 1:
        raise InputError(f"{source}: {' and '.join(map(shown, spellings[:2]))} differ only in letter case")
    if spellings:
        result = variables[spellings[0]]
        return result if isinstance(result, Struct) else {}
    if outputs:
        raise InputError(f"{source}: the function returns {shown(wanted)}, but never sets it")
    return {name.lower(): value for name, value in variables.items()}


class _StatementReader(ExpressionReader):
    def run(self) -> list[str]:
        """Evaluate the first function, or the script. Return the names of its outputs."""
        outputs = self._header() if self._next_word() == "function" else []
        open_ifs: list[int] = []
        while (word := self._next_word()) not in ("", "function", "return"):
            line = self.scanner.token.line
            if word == "if":
                open_ifs += [line] * self._enter_branch()
            elif word in ("else", "elseif") and open_ifs:
                self._skip_to(_ENDS)
            elif word in _ENDS:
                self.scanner.advance()
                if open_ifs:
                    open_ifs.pop()
                else:
                    break
            else:
                self._statement()
        if word != "return":
            if open_ifs:
                raise self._unclosed(open_ifs[-1])
            self._skip_local_functions()
        return outputs

    def _skip_local_functions(self) -> None:
        """They never run, because no call to them is accepted. A statement after one might."""
        while self._next_word() == "function":
            self.scanner.advance()
            if self._skip_to(("function", *_ENDS)) in _ENDS:
                self.scanner.advance()
        if self._next_word():
            raise self.scanner.error("polytie does not evaluate statements after a function's end")

    def _next_word(self) -> str:
        while self.scanner.accept(*_SEPARATORS):
            pass
        return self.scanner.token.text.lower()

    def _header(self) -> list[str]:
        self.scanner.advance()
        outputs = self._names() if self.scanner.token.text == "[" else [self.name()]
        if not self.scanner.accept("="):
            raise InputError("the function returns nothing, so this is not a MATPOWER case")
        # MATLAB goes by the file's name, so people leave anything here, such as a hyphen.
        while self.scanner.token.kind != "eof" and self.scanner.token.text not in ("(", *_SEPARATORS):
            self.scanner.advance()
        if self.scanner.accept("("):
            while not self.scanner.accept(")"):
                _ = self.scanner.accept(",") or self.name()
        return outputs

    def _names(self) -> list[str]:
        self.expect("[")
        names = []
        while not self.scanner.accept("]"):
            names.append(self.scanner.accept("~") or self.name())
            self.scanner.accept(",")
        return names

    def _enter_branch(self) -> bool:
        """Move into the first branch of an ``if`` that is taken, or past its end. Return whether one is."""
        line = self.scanner.token.line
        while (word := self.scanner.advance().text.lower()) in ("if", "elseif"):
            condition = numeric(self.expression()).scalar()
            self._end_statement()
            if condition:
                return True
            if not self._skip_to(("else", "elseif", *_ENDS)):
                raise self._unclosed(line)
        return word == "else"

    def _skip_to(self, words: tuple[str, ...]) -> str | None:
        """Move over statements that would not run, to one of ``words`` in the same block, and return it."""
        blocks, brackets, is_field = 0, 0, False
        while (token := self.scanner.token).kind != "eof":
            word = "" if is_field or brackets else token.text.lower()
            if word in words and not blocks:
                return word
            blocks += (word in _BLOCKS) - (word in _ENDS)
            brackets += (token.text in ("(", "[", "{")) - (token.text in (")", "]", "}"))
            is_field = self.scanner.advance().text == "."
        return None

    def _unclosed(self, line: int) -> InputError:
        return self.scanner.error("this 'if' has no 'end'; is the file cut short?", line)

    def _end_statement(self) -> None:
        if self.scanner.token.kind != "eof" and self.scanner.token.text not in _SEPARATORS:
            raise self.unexpected()

    def _statement(self) -> None:
        if self.scanner.token.text == "[":
            self._column_names()
        else:
            name = self.name()
            follower = self.scanner.token.text
            if follower in ("=", ".") or (follower == "(" and name in self.variables):
                self._assignment(name)
            elif name.lower() == "define_constants":
                self.spend(len(CONSTANTS))
                self._define(CONSTANTS)
                self.arguments()
            elif name.lower() in _PRINTING and follower == "(":
                self.arguments()
            elif self.scanner.token.kind == "eof":
                raise self.unexpected()
            else:
                raise _refusal(name)
        self._end_statement()

    def _column_names(self) -> None:
        names = self._names()
        self.expect("=")
        function = self.name()
        if function.lower() not in INDEX_FUNCTIONS or self.arguments():
            raise _refusal(function)
        values = INDEX_FUNCTIONS[function.lower()].values()
        if len(names) > len(values):
            raise InputError(f"{function} returns {len(values)} values, not {len(names)}")
        self._define(dict(zip(names, values)))

    def _define(self, constants: dict[str, int]) -> None:
        for name, value in constants.items():
            self.variables[name] = self._scalar(Fraction(value))

    def _assignment(self, key: str) -> None:
        owner, depth = self.variables, 0
        while self.scanner.accept("."):
            parent, depth = owner.get(key, Struct()), depth + 1
            if isinstance(parent, Array) and not parent.size:
                parent = Struct()
            check_nesting(depth)
            if not isinstance(parent, Struct):
                raise InputError(f"{shown(key)} cannot have fields")
            owner[key] = parent
            owner, key = parent, parent.key(self.name())
        if self.scanner.token.text == "(":
            owner[key] = self._assign_entries(numeric(owner.get(key, Array([], []))))
            return
        self.expect("=")
        if (function := self.scanner.token.text.lower()) in (*SWITCHES, "idx_dcline"):
            self.scanner.advance()
            owner[key] = self._call(function, owner.get(key))
            return
        value = self.expression()
        if isinstance(value, Struct):
            if value:
                raise InputError("polytie does not evaluate copies of a struct")
            value = Struct()
        elif isinstance(value, Array):
            self.spend(value.size)
            value = value.copy()
        owner[key] = value

    def _call(self, function: str, target: Value) -> Struct:
        match self.arguments():
            case [] if function == "idx_dcline":
                columns = Struct()
                for name, column in DCLINE.items():
                    columns[columns.key(name)] = self._scalar(Fraction(column))
                return columns
            case [Struct() as case, str(state)] if case is target and function in SWITCHES:
                if state.lower() in ("on", "off"):
                    case[SWITCHES[function]] = state.lower()
                    return case
        raise _refusal(function)

    def _assign_entries(self, array: Array) -> Array:
        rows, columns = self.indices(array)
        self.expect("=")
        deletes = self.scanner.token.text == "["
        value = numeric(self.expression())
        if not rows or not columns:
            if value.size > 1:
                raise InputError("the indices select no place for these values")
            return array
        if deletes and not value.size:
            self.spend(array.size)
            return array.without(rows, columns)
        height, width = array.shape_holding(rows, columns)
        self.spend(len(rows) * len(columns) + height * width - array.size)
        array.assign(rows, columns, value, self.scanner.line)
        return array


def _refusal(word: str) -> InputError:
    return InputError(
        f"polytie does not run {shown(word)}, which could change the data; "
        "let MATPOWER's savecase write the case as plain numbers"
    )
