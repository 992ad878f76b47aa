// Generated from src/lib.rs by the build.

export declare function anchor(text: string, quotes: Array<Quote>): Array<Anchor | undefined | null>

export interface Anchor {
  contextStart: number
  start: number
  end: number
  contextEnd: number
  match: 'exact' | 'folded' | 'elided' | 'approximate'
  confidence: 'certain' | 'likely' | 'guess'
}

export interface Quote {
  exact: string
  prefix: string
  suffix: string
  start?: number
  end?: number
}

/** The loader compares it with the package's. */
export declare function version(): string
