import type { Meta } from "./warnings.js";

export interface Page<T> {
  data: T[];
  pagination: { hasMore: boolean; nextCursor: string | null; totalCount: number };
  meta?: Meta;
}

/** A filter's value, or several of which a row must match one. */
export type AnyOf<T> = T | readonly T[];

export interface ListParams {
  /** Rows in a page: 1 to 100, by default 20. */
  limit?: number;
  /** The `nextCursor` of the page before. */
  after?: string;
  createdAfter?: Date | string;
  createdBefore?: Date | string;
}

/** `await` it for one page, or `for await` over it for every row. */
export type List<T> = Promise<Page<T>> & AsyncIterable<T>;

export function listOf<T>(fetchPage: (cursor?: string) => Promise<Page<T>>): List<T> {
  const first = fetchPage();
  return Object.assign(first, {
    async *[Symbol.asyncIterator]() {
      let page = await first;
      yield* page.data;
      while (page.pagination.nextCursor) {
        page = await fetchPage(page.pagination.nextCursor);
        yield* page.data;
      }
    },
  });
}
