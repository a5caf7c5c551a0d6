/** A part of a request that the API ignored or adjusted. */
export interface ApiWarning {
  /** Such as `unknown_parameter` or `unknown_field`. Expect new ones. */
  code: string;
  /** As the API names it, such as `gift_data.product_colour`. */
  field: string | null;
  message: string;
}

export interface Meta {
  requestId: string;
  timestamp: string;
  /** Left out if there are none. */
  warnings?: ApiWarning[];
}

export type WarningHandler = (
  warning: ApiWarning,
  request: { method: string; path: string; requestId: string },
) => void;

export const emitProcessWarning: WarningHandler = (warning, request) => {
  const options = { type: "ChipInWarning", code: warning.code };
  process.emitWarning(`${request.method} ${request.path}: ${warning.message}`, options);
};
