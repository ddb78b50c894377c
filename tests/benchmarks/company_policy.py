"""A sound policy of any size, whose actions overlap. They form one ring, so no part can be checked apart."""
from typing import Any


def company_policy(actions: int) -> dict[str, Any]:
    """Each action moves stock from its shelf to the next one's reserve, so it writes two facts of its own."""
    fact = {'type': 'int', 'per': ['item'], 'live': True, 'changes': 'byActions'}
    policy: dict[str, Any] = {'cac': 1, 'id': 'ring', 'epoch': 1, 'lightweightUpTo': {'severity': 'critical'},
                              'facts': {}, 'totals': {}, 'invariants': [], 'actions': {}, 'rules': []}
    for i in range(actions):
        name, shelf, reserve = f'move{i}', f'shelf{i}', f'reserve{(i + 1) % actions}'
        stock, moved = f'{shelf} + reserve{i}', f'totals.moved{i}'
        policy['facts'] |= {shelf: fact, reserve: fact | {'min': 0}}
        policy['totals'][f'moved{i}'] = {'actions': [name], 'sum': 'params.n', 'per': ['item'], 'windowMs': '24h'}
        policy['invariants'] += [{'id': f'stocked{i}', 'holds': f'{stock} >= 0'},
                                 {'id': f'capped{i}', 'holds': f'{moved} <= 1000'}]
        policy['actions'][name] = {
            'params': {'item': {'type': 'string'}, 'n': {'type': 'int', 'min': 1}},
            'locks': [f'{shelf}/{{params.item}}'], 'safeWhen': f'{stock} >= params.n',
            'effects': {shelf: f'{shelf} - params.n', reserve: f'{reserve} + params.n'}}
        policy['rules'].append({'id': f'limit{i}', 'actions': [name], 'deny': 'There is too little left.',
                                'when': f'{stock} < params.n || {moved} + params.n > 1000'})
    return policy
