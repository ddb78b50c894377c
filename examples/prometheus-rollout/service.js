// A checkout service under steady load, with its metrics and an MCP tool that rolls it out. It knows nothing of cac.
import { once } from "node:events";
import http from "node:http";
import { Server } from "@modelcontextprotocol/sdk/server/index.js";
import { StreamableHTTPServerTransport } from "@modelcontextprotocol/sdk/server/streamableHttp.js";
import { CallToolRequestSchema, ListToolsRequestSchema } from "@modelcontextprotocol/sdk/types.js";

const properties = { service: { type: "string" }, version: { type: "string" } };
const rollout = { name: "rollout", inputSchema: { type: "object", properties, required: ["service", "version"] } };

export async function startService() {
  const service = { isFailing: true, rollouts: [] };
  const requests = { 200: 0, 500: 0 };

  async function serveTools(request, response) {
    if (request.method !== "POST") return response.writeHead(405).end();
    const tools = new Server({ name: "deployer", version: "1" }, { capabilities: { tools: {} } });
    tools.setRequestHandler(ListToolsRequestSchema, () => ({ tools: [rollout] }));
    tools.setRequestHandler(CallToolRequestSchema, ({ params: { arguments: given } }) => {
      service.rollouts.push(given.version);
      return { content: [{ type: "text", text: `${given.service} now runs ${given.version}` }] };
    });
    const transport = new StreamableHTTPServerTransport({ sessionIdGenerator: undefined });
    await tools.connect(transport);
    await transport.handleRequest(request, response);
  }

  const server = http.createServer((request, response) => {
    if (request.url === "/mcp") return serveTools(request, response);
    if (request.url === "/metrics") {
      const lines = Object.entries(requests).map(([code, count]) => `requests_total{service="checkout",code="${code}"} ${count}\n`);
      return response.writeHead(200, { "Content-Type": "text/plain; version=0.0.4" }).end(lines.join(""));
    }
    const code = service.isFailing && (requests[200] + requests[500]) % 3 === 0 ? 500 : 200;
    requests[code]++;
    response.writeHead(code).end();
  });
  await once(server.listen(0, "127.0.0.1").unref(), "listening");
  service.address = `127.0.0.1:${server.address().port}`;
  setInterval(() => http.get(`http://${service.address}/pay`, (answer) => answer.resume()).on("error", console.error), 50).unref();
  return service;
}
