"""A sound policy of any size that is hard in the ways that real ones are. Prints one for a given number of actions."""
import json
import random
import sys
from typing import Any

Json = dict[str, Any]
ROOTS = [f'zone-{i}' for i in range(6)] + [f'vendor-{i}' for i in range(6)]


def add_service(policy: Json, name: str, rng: random.Random) -> None:
    """One action with five obligations: each has a predicate of its own, and the quorum's exposures overlap."""
    lag, errors, fenced, approved, mode = (f'{name}_{fact}' for fact in ('lag', 'errors', 'fenced', 'approved', 'mode'))
    most_lag, most_errors, large = rng.randrange(1, 5000), rng.randrange(1, 50) / 1000, rng.randrange(10, 90)
    policy['facts'] |= {
        lag: {'type': 'int', 'min': 0, 'per': ['target'], 'frozenWhen': fenced},
        errors: {'type': 'double', 'min': 0, 'max': 1, 'changes': 'withVersion'},
        fenced: {'type': 'bool', 'per': ['target'], 'changes': 'withVersion'},
        approved: {'type': 'bool', 'changes': 'never'},
        mode: {'type': 'string', 'values': ['serving', 'draining', 'down'], 'live': True}}
    policy['evidenceClasses'] |= {f'{name}-metrics': {'attests': [lag, errors, mode]},
                                  f'{name}-probe': {'attests': [fenced]}, f'{name}-approval': {'attests': [approved]}}
    probes = [f'{name}-probe-{i}' for i in range(5)]
    for probe, zone in zip(probes, rng.sample(range(6), 5)):
        policy['sources'][probe] = {'classes': [f'{name}-probe'], 'latencyMs': rng.randrange(900),
                                    'dependsOn': [f'host-{zone}', f'vendor-{probes.index(probe) // 2}']}
    policy['sources'][f'{name}-exporter'] = {'classes': [f'{name}-metrics'], 'latencyMs': 100, 'scope': [f'{name}/*']}
    for i in range(3):
        policy['sources'][f'{name}-approver-{i}'] = {'classes': [f'{name}-approval']}

    def obligation(suffix: str, kind: str, predicate: str, evidence: str, **more: Any) -> str:
        policy['obligations'].append({
            'id': f'{name}-{suffix}', 'kind': kind, 'predicate': predicate, 'scope': [name + '/{params.target}'],
            'evidenceClasses': [f'{name}-{evidence}'], 'maxFreshnessMs': rng.randrange(2000, 9000), **more})
        return f'{name}-{suffix}'

    always = [
        obligation('current', 'OBSERVE', f'{lag} * 2 <= {most_lag * 2 + 1}', 'metrics'),
        obligation('healthy', 'OBSERVE', f"{errors} < {most_errors} && {mode} != 'down'", 'metrics',
                   guards=[f"{mode} != 'down'"]),
        obligation('fenced', 'QUORUM', fenced, 'probe', priority={probe: rng.randrange(3) for probe in probes},
                   vetoSources=probes[:1], efdRequirement={'minCut': 2, 'rule': {'threshold': 3}})]
    one = obligation('one-approval', 'DUAL_CONTROL', approved, 'approval', maxFreshnessMs=60000)
    two = obligation('two-approvals', 'DUAL_CONTROL', approved, 'approval', setConstraints={'minPrincipals': 2})
    policy['actions'][name] = {
        'params': {'target': {'type': 'string'}, 'share': {'type': 'int', 'min': 1, 'max': 100}},
        'scope': [name + '/{params.target}'],
        'risk': {'severity': [{'when': f'params.share > {large}', 'level': 'critical'},
                              {'when': f"params.share > 5 || {mode} == 'draining'", 'level': 'high'},
                              {'level': 'medium'}]},
        'safeWhen': f"{lag} <= {most_lag} && {errors} <= {most_errors} && {fenced} && {mode} != 'down' && "
                    f'(params.share <= 5 || {approved})'}
    policy['rules'] += [
        {'id': f'{name}-always', 'actions': [name], 'require': always},
        {'id': f'{name}-high', 'actions': [name], 'atRisk': {'severity': 'high'}, 'upToRisk': {'severity': 'high'},
         'require': [one]},
        {'id': f'{name}-critical', 'actions': [name], 'atRisk': {'severity': 'critical'}, 'require': [two]}]


def large_policy(actions: int) -> Json:
    policy: Json = {
        'cac': 1, 'id': f'fleet-{actions}', 'epoch': 1, 'clockSkewMs': 50, 'dispatchMs': 200,
        'topology': {'roots': ROOTS, 'components': {f'host-{i}': [f'zone-{i}'] for i in range(6)}},
        'facts': {}, 'evidenceClasses': {}, 'sources': {}, 'obligations': [], 'actions': {}, 'rules': []}
    rng = random.Random(1)
    for i in range(actions):
        add_service(policy, f'service{i}', rng)
    return policy


if __name__ == '__main__':
    print(json.dumps(large_policy(int(sys.argv[1])), indent=1))
