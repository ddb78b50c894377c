"""Finds the places in C++ source where a small fault can be planted, and plants them all, each behind a switch.

It reads tokens, not a syntax tree. clang-format puts spaces around a binary operator and none around the brackets of a
template, which is all that it needs to tell them apart.
"""
import re
from dataclasses import dataclass, field
from typing import Callable, Iterator

TOKEN = re.compile(r'''//[^\n]*|/\*.*?\*/|^[ ]*\#[^\n]*|R"(\w*)\(.*?\)\1"|"(?:\\.|[^"\\])*"|\d[\w']*(?:\.\d\w*)?'''
                   r'''|'(?:\\.|[^'\\])*'|\w+|->\*?|::|\.\*|<=>|<<=?|&&|\|\||[-+*/|&!=<>]=|\+\+|--|\S''', re.S | re.M)
OPENING = {'(': ')', '[': ']', '{': '}'}
# How loosely each binary operator binds.
LOOSENESS = {'*': 1, '/': 1, '%': 1, '+': 2, '-': 2, '<<': 3, '<': 4, '<=': 4, '>': 4, '>=': 4, '==': 5, '!=': 5,
             '&': 6, '|': 6, '&&': 7, '||': 8, '?': 9, ':': 9, '=': 9, '+=': 9, '-=': 9, '|=': 9, '*=': 9, '&=': 9}
ENDS = {',', ';', 'return', 'else', 'throw', 'case'}
FLIPS = {'<': ['<=', '>='], '<=': ['<', '>'], '>': ['>=', '<='], '>=': ['>', '<'], '==': ['!='], '!=': ['==']}
SWAPS = {'any': 'all', 'all': 'any', 'anyOf': 'allOf', 'allOf': 'anyOf', 'min': 'max', 'max': 'min',
         'any_of': 'all_of', 'all_of': 'any_of', 'none_of': 'any_of', 'isTrue': 'isFalse'}


@dataclass
class Token:
    text: str
    start: int
    end: int
    is_binary: bool = False
    partner: int = -1  # Of a bracket, a template's too.


@dataclass
class Site:
    start: int
    end: int
    change: str
    # From the fault's number and the site's text with all faults inside it, the text that holds this one too.
    plant: Callable[[int, str], str] = field(repr=False)


def tokens_of(source: str) -> list[Token]:
    tokens = [Token(match[0], *match.span()) for match in TOKEN.finditer(source)
              if not match[0].lstrip().startswith(('//', '/*', '#'))]
    open_brackets: list[int] = []
    for index, token in enumerate(tokens):
        is_spaced = source[token.start - 1].isspace() and source[token.end].isspace()
        token.is_binary = is_spaced and token.text in LOOSENESS
        opens_template = token.text == '<' and not is_spaced and tokens[index - 1].text != 'operator'
        closes_template = (token.text == '>' and not token.is_binary and bool(open_brackets)
                           and tokens[open_brackets[-1]].text == '<')
        if token.text in OPENING or opens_template:
            open_brackets.append(index)
        elif token.text in OPENING.values() or closes_template:
            token.partner = open_brackets.pop()
            tokens[token.partner].partner = index
    return tokens


class Finder:
    def __init__(self, source: str, arithmetic: bool) -> None:
        self.source, self.tokens, self.arithmetic = source, tokens_of(source), arithmetic

    def text(self, first: int, last: int) -> str:
        return self.source[self.tokens[first].start:self.tokens[last].end]

    def starts_statement(self, closing: int) -> bool:
        """Whether a statement begins after this bracket, as it does after `if (…)` or a block."""
        opening = self.tokens[closing].partner
        if self.tokens[closing].text == '}':
            return self.source[self.tokens[closing].end] == '\n' and not self.tokens[closing + 1].is_binary
        return self.tokens[opening - 1].text in ('if', 'for', 'while', 'constexpr')

    def reach(self, operator: int, step: int, looseness: int) -> int:
        """The last token, going this way from the operator, of an operand that binds tighter than `looseness`."""
        at = operator
        while True:
            token = self.tokens[at + step]
            if token.text in ENDS or (token.is_binary and LOOSENESS[token.text] >= looseness):
                return at
            if token.partner >= 0 and ((token.partner - at - step) * step < 0
                                       or (step < 0 and self.starts_statement(at + step))):
                return at
            at = token.partner if token.partner >= 0 else at + step

    def site(self, first: int, last: int, change: str, plant: Callable[[int, str], str]) -> Site:
        return Site(self.tokens[first].start, self.tokens[last].end, ' '.join(change.split()), plant)

    def replaced(self, first: int, last: int, at: int, by: str) -> Site:
        faulty = self.source[self.tokens[first].start:self.tokens[at].start] + by \
            + self.source[self.tokens[at].end:self.tokens[last].end]
        return self.site(first, last, f'{self.text(first, last)}  =>  {faulty}',
                         lambda number, sound: f'(::fault::is({number}) ? ({faulty}) : ({sound}))')

    def forced(self, first: int, last: int, value: str) -> Site:
        return self.site(first, last, f'{self.text(first, last)}  =>  {value}',
                         lambda number, sound: f'::fault::forced({number}, ({sound}), {value})')

    def of_operator(self, at: int) -> Iterator[Site]:
        operator = self.tokens[at].text
        first, last = (self.reach(at, step, LOOSENESS[operator]) for step in (-1, 1))
        is_chained = self.tokens[first - 1].is_binary and self.tokens[first - 1].text == operator
        if operator in ('&&', '||'):
            neutral = 'true' if operator == '&&' else 'false'
            if not is_chained:
                yield self.forced(first, at - 1, neutral)
            yield self.forced(at + 1, last, neutral)
        elif operator in FLIPS:
            yield from (self.replaced(first, last, at, flipped) for flipped in FLIPS[operator])
        elif operator in '+-' and self.arithmetic and not self.tokens[first - 1].text in '+-':
            yield self.replaced(first, last, at, '-' if operator == '+' else '+')

    def of_call(self, at: int) -> Iterator[Site]:
        name, last = self.tokens[at].text, self.tokens[at + 1].partner
        first = at
        while self.tokens[first - 1].text == '::':
            first -= 2
        before = self.tokens[first - 1]
        if before.text in ('.', '->') or (re.fullmatch(r'\w+', before.text) and before.text != 'return'):
            return
        arguments = self.text(at + 1, last)
        # A template that called itself with a new lambda would never finish compiling.
        enclosing = re.findall(r'^ {4}static \w+ (\w+)\(', self.source[:self.tokens[at].start], re.M)
        is_quantifier = name not in ('any', 'all') or (arguments != '()' and self.tokens[first].text != 'BitSet')
        if name in SWAPS and is_quantifier and enclosing[-1:] != [SWAPS[name]]:
            yield self.replaced(first, last, at, SWAPS[name])
        if name == 'truth' and arguments in ('(true)', '(false)'):
            yield self.replaced(first, last, at + 2, 'false' if arguments == '(true)' else 'true')
        if name == 'number' and re.fullmatch(r'\(\d+\)', arguments):
            yield self.replaced(first, last, at + 2, str(int(arguments[1:-1]) + 1))
        if name in ('allOf', 'anyOf') and self.tokens[at + 2].text == '{' and self.tokens[at + 2].partner == last - 1:
            comma = at + 2
            while comma < last - 1:
                end = self.reach(comma, 1, 10)
                yield self.forced(comma + 1, end, 'true' if name == 'allOf' else 'false')
                comma = end + 1

    def of_statement(self, at: int) -> Iterator[Site]:
        """Drops one conjunct of those that are gathered in a list, as by `parts.push_back(…);`."""
        first, last = at - 2, self.tokens[at + 1].partner
        begins = self.tokens[first - 1].text in (';', '{', '}', 'else') or (
            self.tokens[first - 1].text == ')' and self.starts_statement(first - 1))
        gathers = re.search(rf'\bFormulas {re.escape(self.tokens[first].text)}\b', self.source)
        if begins and gathers and self.tokens[last + 1].text == ';':
            yield self.site(first, last, f'{self.text(first, last)}  =>  nothing',
                            lambda number, sound: f'(::fault::is({number}) ? void() : void({sound}))')

    def sites(self) -> Iterator[Site]:
        for at, token in enumerate(self.tokens[:-1]):
            statement = self.source[self.source.rfind('\n', 0, token.start):token.start]
            if re.search(r'\b(constexpr|static_assert|template|requires)\b', statement):
                continue
            if token.is_binary:
                yield from self.of_operator(at)
            elif token.text == '!' and self.tokens[at - 1].text != 'operator':
                last = self.reach(at, 1, 0)
                yield self.site(at, last, f'{self.text(at, last)}  =>  {self.text(at + 1, last)}',
                                lambda number, sound: f'::fault::negated({number}, {sound})')
            elif self.tokens[at + 1].text == '(' and token.text == 'push_back' and self.tokens[at - 1].text == '.':
                yield from self.of_statement(at)
            elif self.tokens[at + 1].text == '(':
                yield from self.of_call(at)


def sites_of(source: str, arithmetic: bool) -> list[Site]:
    """With `arithmetic`, + and - are swapped too. That needs source in which they join no strings."""
    return list(Finder(source, arithmetic).sites())


def planted(source: str, numbered: list[tuple[int, Site]]) -> str:
    ordered = sorted(numbered, key=lambda entry: (entry[1].start, -entry[1].end))

    def render(start: int, end: int) -> str:
        text = ''
        while ordered and ordered[0][1].start < end:
            number, site = ordered.pop(0)
            text += source[start:site.start] + site.plant(number, render(site.start, site.end))
            start = site.end
        return text + source[start:end]

    return render(0, len(source))
