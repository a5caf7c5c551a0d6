export type ErrorCode =
  | "unauthorized"
  | "forbidden"
  | "not_found"
  | "validation_error"
  | "conflict"
  | "rate_limited"
  | "internal_error";

export interface Problem {
  /** As the API names it, such as `gift_data.product_price`. */
  field: string | null;
  reason: string;
}

export interface ErrorBody {
  code: ErrorCode;
  message: string;
  details: Problem & { errors?: Problem[] };
}

export class ChipInError extends Error {
  override name = this.constructor.name;
}

/** ChipIn answered with an error. */
export class ApiError extends ChipInError {
  readonly status: number;
  readonly code: ErrorCode;
  readonly details: ErrorBody["details"];
  readonly requestId: string | null;
  readonly retryAfterSeconds: number | null;

  constructor(response: Response, body: ErrorBody) {
    super(body.message);
    this.status = response.status;
    this.code = body.code;
    this.details = body.details;
    this.requestId = response.headers.get("X-Request-ID");
    const wait = Number.parseFloat(response.headers.get("Retry-After") ?? "");
    this.retryAfterSeconds = Number.isNaN(wait) ? null : wait;
  }
}

export class UnauthorizedError extends ApiError {}
export class ForbiddenError extends ApiError {}
export class NotFoundError extends ApiError {}
export class ValidationError extends ApiError {}
export class ConflictError extends ApiError {}
export class RateLimitError extends ApiError {}
export class ServerError extends ApiError {}

/** No answer came. The request may or may not have been carried out. */
export class ConnectionError extends ChipInError {}

/** A webhook that is forged, altered or too old. */
export class SignatureError extends ChipInError {}

const BY_CODE: Record<ErrorCode, typeof ApiError> = {
  unauthorized: UnauthorizedError,
  forbidden: ForbiddenError,
  not_found: NotFoundError,
  validation_error: ValidationError,
  conflict: ConflictError,
  rate_limited: RateLimitError,
  internal_error: ServerError,
};

/** `body` is missing when a proxy answered in ChipIn's place. */
export function errorFor(response: Response, body?: ErrorBody): ApiError {
  const known: ErrorBody = body?.code
    ? body
    : {
        code: response.status === 429 ? "rate_limited" : "internal_error",
        message: `The answer, with status ${response.status}, is not ChipIn's JSON.`,
        details: { field: null, reason: "unreadable_answer" },
      };
  return new (BY_CODE[known.code] ?? ApiError)(response, known);
}
