import { createHmac, randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";

import { fromWire, toWire } from "./casing.js";
import { ApiError, ConnectionError, errorFor } from "./errors.js";
import { listOf, type List, type Page } from "./pages.js";
import { emitProcessWarning, type Meta, type WarningHandler } from "./warnings.js";

export interface ClientOptions {
  /** A key, or a token. */
  apiKey: string;
  /** For a key that needs signed requests. */
  signingSecret?: string;
  /** Ends in `/v1`. By default `CHIPIN_BASE_URL` from the environment, or else production. */
  baseUrl?: string;
  /** Further attempts after a lost connection, a 429 or a 5xx. By default 3. */
  maxRetries?: number;
  /** For each attempt. By default 30 seconds. */
  timeoutMs?: number;
  /** Called for each part of a request that the API ignored. By default, `process.emitWarning`. */
  onWarning?: WarningHandler;
  fetch?: typeof fetch;
}

export interface PostOptions {
  /** By default a new one for each call. Give your own to be safe across restarts too. */
  idempotencyKey?: string;
}

interface Outgoing extends RequestInit {
  headers: Record<string, string>;
  method: string;
  body: string | undefined;
}

const PRODUCTION = "https://api.chipin.co.za/v1";
/** The minute's quota always has room again by then. For the hour's, the caller decides. */
const LONGEST_WAIT_SECONDS = 60;

/** A template tag that escapes each value, so that an id cannot name another route. */
export function path(parts: TemplateStringsArray, ...ids: string[]): string {
  // URL parsers resolve dots, escaped or not.
  if (ids.some((id) => !id || /^\.+$/.test(id))) throw new TypeError("An id is missing.");
  return String.raw(parts, ...ids.map(encodeURIComponent));
}

export class Transport {
  // Truly private, so that logging a client does not print the key.
  readonly #options: ClientOptions;
  readonly #baseUrl: string;

  constructor(options: ClientOptions) {
    if (!options.apiKey) throw new TypeError("apiKey is missing.");
    this.#options = options;
    const baseUrl = options.baseUrl ?? process.env.CHIPIN_BASE_URL ?? PRODUCTION;
    this.#baseUrl = baseUrl.replace(/\/$/, "");
  }

  get<T>(route: string, query: object = {}): Promise<T> {
    return this.#data("GET", route + queryString(query));
  }

  list<T>(route: string, query: object = {}, headers: object = {}): List<T> {
    return listOf((after) => {
      const search = queryString(after ? { ...query, after } : query);
      return this.#send<Page<T>>("GET", route + search, undefined, headers);
    });
  }

  post<T>(route: string, body: object = {}, options: PostOptions = {}, headers: object = {}): Promise<T> {
    const idempotency = { "Idempotency-Key": options.idempotencyKey ?? randomUUID() };
    return this.#data("POST", route, body, { ...headers, ...idempotency });
  }

  patch<T>(route: string, body: object): Promise<T> {
    return this.#data("PATCH", route, body);
  }

  delete<T>(route: string): Promise<T> {
    return this.#data("DELETE", route);
  }

  async #data<T>(method: string, route: string, body?: object, headers?: object): Promise<T> {
    return (await this.#send<{ data: T }>(method, route, body, headers)).data;
  }

  async #send<T>(method: string, route: string, body?: object, headers?: object): Promise<T> {
    const request: Outgoing = {
      method,
      headers: {
        Authorization: `Bearer ${this.#options.apiKey}`,
        "Content-Type": "application/json",
        ...headers,
      },
      body: body && JSON.stringify(toWire(body)),
      redirect: "manual",
    };
    for (let retries = 0; ; retries++) {
      try {
        return await this.#attempt<T>(route, request);
      } catch (error) {
        const seconds = secondsBeforeRetry(error, retries);
        if (seconds > LONGEST_WAIT_SECONDS || retries >= (this.#options.maxRetries ?? 3)) throw error;
        await sleep(seconds * 1000);
      }
    }
  }

  async #attempt<T>(route: string, request: Outgoing): Promise<T> {
    const url = this.#baseUrl + route;
    const headers = { ...request.headers, ...this.#signature(new URL(url), request) };
    const signal = AbortSignal.timeout(this.#options.timeoutMs ?? 30_000);
    let response: Response, text: string;
    try {
      response = await (this.#options.fetch ?? fetch)(url, { ...request, headers, signal });
      text = await response.text();
    } catch (cause) {
      throw new ConnectionError(`No answer came from ${this.#baseUrl}.`, { cause });
    }
    const answer = parseJson(text);
    if (answer?.meta?.warnings) this.#warn(fromWire(answer.meta), request.method, route);
    if (!response.ok || !answer) throw errorFor(response, answer?.error);
    return fromWire(answer);
  }

  #warn({ warnings = [], requestId }: Meta, method: string, route: string): void {
    const onWarning = this.#options.onWarning ?? emitProcessWarning;
    const request = { method, path: route.replace(/\?.*/, ""), requestId };
    for (const warning of warnings) onWarning(warning, request);
  }

  /** Made for each attempt, so that a retry is not refused as too old. */
  #signature(url: URL, request: Outgoing): Record<string, string> {
    const secret = this.#options.signingSecret;
    if (!secret) return {};
    const now = Math.floor(Date.now() / 1000);
    const target = decodeURIComponent(url.pathname) + url.search;
    const message = [now, request.method, target, request.body ?? ""].join("\n");
    const digest = createHmac("sha256", secret).update(message).digest("hex");
    return { "X-ChipIn-Signature": `t=${now},v1=${digest}` };
  }
}

/** Infinity for an error that trying again will not mend. */
function secondsBeforeRetry(error: unknown, retries: number): number {
  const backoff = Math.min(8, 0.5 * 2 ** retries) * (0.5 + Math.random() / 2);
  if (error instanceof ApiError && (error.status === 429 || error.status >= 500)) {
    return error.retryAfterSeconds ?? backoff;
  }
  return error instanceof ConnectionError ? backoff : Infinity;
}

function queryString(query: object): string {
  const search = new URLSearchParams();
  for (const [name, value] of Object.entries(toWire(query))) {
    const values = Array.isArray(value) ? value : [value];
    // With no value the filter would be left out, and every row would match.
    if (!values.length) throw new TypeError(`The filter ${name} is an empty array.`);
    for (const each of values) {
      if (each != null) search.append(name, each instanceof Date ? each.toISOString() : `${each}`);
    }
  }
  return search.size ? `?${search}` : "";
}

function parseJson(text: string) {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

export abstract class Resource {
  constructor(protected readonly api: Transport) {}
}
