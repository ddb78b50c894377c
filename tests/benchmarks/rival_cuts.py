"""A panel's cut as a problem for Z3's optimiser and for CBC. Each source must depend on roots directly."""
from typing import Any

Json = dict[str, Any]


def entries_of(panel: Json, rule: Json) -> list[Any]:
    return list(rule.get('of', panel['sources']))


def z3_script(panel: Json) -> str:
    roots = {root: f'r{i}' for i, root in enumerate(panel['topology']['roots'])}

    def meets(entry: Any) -> str:
        if isinstance(entry, str):
            return f"(or {' '.join(roots[root] for root in panel['sources'][entry]['dependsOn'])})"
        parts = [meets(inner) for inner in entries_of(panel, entry)]
        head = 'and' if entry['threshold'] == len(parts) else f"(_ at-least {entry['threshold']})"
        return f"({head} {' '.join(parts)})"

    declared = ''.join(f'(declare-const {name} Bool)(assert-soft (not {name}))\n' for name in roots.values())
    return f"{declared}(assert {meets(panel['rule'])})\n(check-sat)(get-objectives)\n"


def cbc_program(panel: Json) -> str:
    roots = {root: f'r{i}' for i, root in enumerate(panel['topology']['roots'])}
    variables, rows = list(roots.values()), []

    def causes(entry: Any) -> tuple[list[str], int]:
        if isinstance(entry, str):
            return [roots[root] for root in panel['sources'][entry]['dependsOn']], 1
        return [indicator(inner) for inner in entries_of(panel, entry)], entry['threshold']

    def indicator(entry: Any) -> str:
        terms, least = causes(entry)
        variables.append(f'm{len(variables)}')
        rows.append(f"{' + '.join(terms)} - {least} {variables[-1]} >= 0")
        return variables[-1]

    def require(entry: Any) -> None:
        """What must hold outright needs no indicator, so that a covering problem stays a plain one."""
        if not isinstance(entry, str) and entry['threshold'] == len(entries_of(panel, entry)):
            for inner in entries_of(panel, entry):
                require(inner)
        else:
            terms, least = causes(entry)
            rows.append(f"{' + '.join(terms)} >= {least}")

    require(panel['rule'])
    lines = ['Minimize', ' cut: ' + ' + '.join(roots.values()), 'Subject To']
    return '\n'.join([*lines, *(f' c{i}: {row}' for i, row in enumerate(rows)), 'Binary', *variables, 'End\n'])
