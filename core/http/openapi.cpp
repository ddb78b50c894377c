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
            properties: {dispatched: {const: false}, reason: {type: string}, detail: {type: string}}
  schemas:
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
