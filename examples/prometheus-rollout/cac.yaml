cac: 1
mode: observe
policy: policy.yaml
bundle: {path: proof, key: checker.pub.pem}
grants: grants.yaml
principal: agent
logKey: log.pem
mcp: {holdMs: 5m}
sources:
  prometheus:
    key: prometheus.pem
    probe:
      prometheus: http://127.0.0.1:9090
      series: ["requests_total{service={params.service}}"]
      queries:
        failed: sum(rate(requests_total{service={params.service}, code="500"}[3s]))
        all: sum(rate(requests_total{service={params.service}}[3s]))
      facts: {error_rate: result.failed / result.all}
