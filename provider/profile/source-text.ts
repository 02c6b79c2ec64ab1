import { ProfileError } from "./errors";

/** A document being read, with its line ends made uniform. Readers deal in offsets; lines are counted on demand. */
export class SourceText {
  readonly text: string;
  private line = 1;
  private lineStart = 0;
  private lineEnd: number | undefined;

  constructor(
    readonly name: string,
    text: string,
  ) {
    this.text = text.replace(/\r\n?/g, "\n");
  }

  /** Resumes from the last answer, so asking in document order costs one pass in all. */
  lineAt(offset: number): number {
    if (this.lineEnd === undefined || offset < this.lineStart) {
      this.line = 1;
      this.lineStart = 0;
      this.lineEnd = this.text.indexOf("\n");
    }
    while (this.lineEnd !== -1 && this.lineEnd < offset) {
      this.line += 1;
      this.lineStart = this.lineEnd + 1;
      this.lineEnd = this.text.indexOf("\n", this.lineStart);
    }
    return this.line;
  }

  errorAt(offset: number, problem: string): ProfileError {
    return new ProfileError(this.name, this.lineAt(offset), problem);
  }

  /** The error for a document that stops early, placed on its last line of content. */
  truncated(where: string): ProfileError {
    const end = this.text.trimEnd().length;
    return this.errorAt(end, `the file ends ${where}; it looks truncated, so copy or export it again`);
  }
}

/** Whether an element name or key is short and plain enough to repeat in an error. */
export function isQuotable(name: string): boolean {
  return /^[A-Za-z_@][\w .:@-]{0,39}$/.test(name);
}
