#include "core/http/routes.hpp"

namespace cac::service {
namespace {

constexpr std::string_view openApiText = R"yaml(
openapi: 3.1.0
info: {title: CAC, version: "1", summary: Admission control for AI agents' risky actions}
security: [{token: []}]
paths:
  /v1/admit:
    post:
      operationId: admit
      summary: Decide on a proposal, acquiring evidence if need be. Needs the right "admit".
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/Proposal"}}}}
      responses:
        "200":
          description: The decision, whatever its verdict.
          content: {application/json: {schema: {$ref: "#/components/schemas/Decision"}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/dispatch:
    post:
      operationId: dispatch
      summary: Spend a certificate and call the action's target once. Needs the right "dispatch".
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [certificate, proposal]
              properties:
                certificate: {$ref: "#/components/schemas/Envelope"}
                proposal: {$ref: "#/components/schemas/Proposal"}
      responses:
        "200":
          description: The target was called.
          content:
            application/json:
              schema:
                type: object
                required: [dispatched, outcome, detail, output]
                properties:
                  dispatched: {const: true}
                  outcome: {enum: [succeeded, failed, ambiguous]}
                  detail: {type: string}
                  output: {type: string}
        "409": {$ref: "#/components/responses/Refusal"}
        "503": {$ref: "#/components/responses/Refusal"}
        default: {$ref: "#/components/responses/Error"}
  /v1/receipts:
    post:
      operationId: deliver
      summary: Store a signed receipt, for every later admission to see. Needs the right "deliver".
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/Envelope"}}}}
      responses:
        "200":
          description: The receipt is in the store.
          content: {application/json: {schema: {type: object, required: [id], properties: {id: {type: string}}}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/escalations:
    get:
      operationId: listEscalations
      summary: List the proposals that wait for a person. Needs the right "review".
      parameters:
        - name: digest
          in: query
          description: Only the proposals whose digest begins so, whether answered or not.
          schema: {type: string, pattern: "^[0-9a-f]{16,64}$"}
        - name: current
          in: query
          description: With digest, take a snapshot for "currentVersion" where an answer holds for one version only.
          schema: {type: boolean}
      responses:
        "200":
          description: Oldest first.
          content:
            application/json:
              schema:
                type: object
                required: [escalations]
                properties:
                  escalations:
                    type: array
                    items:
                      type: object
                      properties:
                        proposalDigest: {type: string}
                        raisedAt: {type: integer}
                        observed: {type: object}
                        proposal: {$ref: "#/components/schemas/Proposal"}
                        stateVersion: {type: string}
                        requests: {type: array, items: {type: object}}
                        currentVersion: {type: string}
                        approvals: {$ref: "#/components/schemas/Texts"}
                        answers: {type: array, items: {type: object}}
                        revokedSources: {$ref: "#/components/schemas/Texts"}
                        dispatched: {type: boolean}
        default: {$ref: "#/components/responses/Error"}
  /v1/revocations:
    post:
      operationId: revoke
      summary: Revoke one nonce, subject or source. Needs the right "revoke".
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              oneOf: [{required: [nonce]}, {required: [subject]}, {required: [source]}]
              properties: {nonce: {type: string}, subject: {type: string}, source: {type: string}}
      responses:
        "200": {description: The revocation is durable.}
        default: {$ref: "#/components/responses/Error"}
  /v1/approvals:
    get:
      operationId: listApprovals
      summary: What the page at /approve shows, with the receipts to sign. Needs the right "review".
      parameters:
        - {name: key, in: query, schema: {type: string}, description: The approver's public key in base64url.}
        - {name: digest, in: query, schema: {type: string}}
        - {name: current, in: query, schema: {type: boolean}}
      responses:
        "200": {description: The key's "source" and the waiting "calls".}
        default: {$ref: "#/components/responses/Error"}
  /v1/running:
    get:
      operationId: listRunning
      summary: List the dispatches with locks or totals that have not ended. Needs the right "review".
      responses:
        "200":
          description: Oldest first.
          content:
            application/json:
              schema:
                type: object
                required: [running]
                properties:
                  running:
                    type: array
                    items:
                      type: object
                      properties:
                        nonce: {type: string}
                        action: {type: string}
                        principal: {type: string}
                        policyDigest: {type: string}
                        since: {type: integer}
                        locks: {$ref: "#/components/schemas/Texts"}
                        writes: {$ref: "#/components/schemas/Texts"}
                        ambiguous: {type: boolean}
        default: {$ref: "#/components/responses/Error"}
  /v1/totals:
    get:
      operationId: listTotals
      summary: List each total at each of its keys. Needs the right "review".
      responses:
        "200":
          description: At most 10,000 of them.
          content:
            application/json:
              schema:
                type: object
                required: [totals, complete]
                properties:
                  complete: {type: boolean}
                  totals:
                    type: array
                    items:
                      type: object
                      properties:
                        total: {type: string}
                        about: {type: object}
                        value: {type: integer}
                        of: {enum: [dispatched, running, succeeded]}
                        windowMs: {type: integer}
        default: {$ref: "#/components/responses/Error"}
  /v1/resolutions:
    post:
      operationId: resolve
      summary: End a running dispatch whose outcome was not recorded. Needs the right "resolve".
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [nonce, outcome]
              properties: {nonce: {type: string}, outcome: {enum: [succeeded, failed]}}
      responses:
        "200": {description: It has ended.}
        default: {$ref: "#/components/responses/Error"}
  /v1/openapi.json:
    get: {operationId: describe, security: [], responses: {"200": {description: This description.}}}
  /health:
    get:
      operationId: health
      security: []
      responses: {"200": {description: Admissions can be served.}, "503": {$ref: "#/components/responses/Error"}}
  /metrics:
    get: {operationId: metrics, security: [], responses: {"200": {description: Prometheus text.}}}
components:
  securitySchemes: {token: {type: http, scheme: bearer}}
  responses:
    Error:
      description: The request was not carried out.
      content: {application/json: {schema: {type: object, required: [error], properties: {error: {type: string}}}}}
    Refusal:
      description: Nothing was run.
      content:
        application/json:
          schema:
            type: object
            properties:
              dispatched: {const: false}
              reason: {type: string}
              detail: {type: string}
              retryAfterMs: {type: integer}
              totals: {$ref: "#/components/schemas/Headroom"}
              holder:
                type: object
                properties:
                  nonce: {type: string}
                  action: {type: string}
                  lock: {type: string}
                  since: {type: integer}
                  ambiguous: {type: boolean}
  schemas:
    Headroom:
      type: array
      description: The totals that stand in the way.
      items:
        type: object
        required: [total, value]
        properties: {total: {type: string}, value: {type: integer}, mustFallTo: {type: integer}, left: {type: integer}}
    Texts: {type: array, items: {type: string}}
    Proposal:
      type: object
      required: [action]
      properties:
        action: {type: string}
        params: {type: object}
        principal: {type: string, description: "If given, it must be the caller's."}
        scope: {$ref: "#/components/schemas/Texts"}
        stateVersion: {type: string}
        constraints: {$ref: "#/components/schemas/Texts"}
        intent:
          type: object
          properties:
            goal: {type: string}
            scope: {$ref: "#/components/schemas/Texts"}
            constraints: {$ref: "#/components/schemas/Texts"}
        envelope: {type: string}
        id: {type: string}
    Decision:
      type: object
      required: [verdict, reason]
      properties:
        verdict: {}
        reason: {}
        detail: {type: string}
        risk: {type: object, additionalProperties: {type: string}}
        forbiddenBy: {$ref: "#/components/schemas/Texts"}
        obligations: {type: object, additionalProperties: {type: object}}
        expiresAt: {type: integer}
        proposalDigest: {type: string}
        requests: {type: array, items: {type: object}}
        notes: {$ref: "#/components/schemas/Texts"}
        totals: {$ref: "#/components/schemas/Headroom"}
        retryAfterMs: {type: integer}
        nonce: {type: string}
        certificate: {$ref: "#/components/schemas/Envelope"}
    Envelope:
      type: object
      description: DSSE version 1.
      required: [payloadType, payload, signatures]
      properties:
        payloadType: {type: string}
        payload: {type: string, contentEncoding: base64}
        signatures: {type: array, items: {type: object, required: [sig], properties: {sig: {type: string}}}}
)yaml";

}  // namespace

Node openApiDescription() {
    Node root = orThrow(parseDocument("openapi.yaml", std::string(openApiText), Syntax::Yaml)).root;
    Node& decision = root["components"]["schemas"]["Decision"]["properties"];
    decision["verdict"]["enum"] = listFrom(verdictNames);
    decision["reason"]["enum"] = listFrom(reasonNames);
    Node& refusal = root["components"]["responses"]["Refusal"]["content"]["application/json"]["schema"];
    refusal["properties"]["reason"]["enum"] = listFrom(gateway::refusalNames);
    return root;
}

}  // namespace cac::service
