// Takes the wrapping off replies that are written for people.

const FENCE = /^ {0,3}(`{3,}|~{3,})([^`]*)$/;
const LIST_MARK = /^(?:[*+]\s|-(?![-\d])|[•–]|\(?\d{1,2}[.)]\s)/;

/** The article, less a fence that encloses all of it. */
export function article(reply: string): string {
  const text = reply.trim();
  const [first = '', ...lines] = text.split('\n');
  const [, fence, info = ''] = FENCE.exec(first) ?? [];
  if (!fence) return text;
  const language = info.trim().toLowerCase();
  const isMarkdown = language === 'markdown' || language === 'md';
  const inner = lines.flatMap((line, at) => {
    const [, marks, label = ''] = FENCE.exec(line) ?? [];
    return marks?.startsWith(fence) ? [{ isLast: at === lines.length - 1, isBare: !label.trim() }] : [];
  });

  // Models nest code blocks in a Markdown fence without making it longer.
  let isInBlock = false;
  for (const [at, { isLast, isBare }] of inner.entries()) {
    if (isInBlock) isInBlock = !isBare;
    else if (isBare && isLast) return lines.slice(0, -1).join('\n').trim();
    else if (!isBare || (isMarkdown && at < inner.length - 1)) isInBlock = true;
    else return text;
  }
  // The fence never closes, since the reply ran out of tokens or the mark ends its last line.
  const rest = lines.join('\n');
  if (inner.length === 0 && rest.endsWith(fence)) return rest.slice(0, -fence.length).trim();
  return isMarkdown || language === '' ? rest.trim() : text;
}

/** The first three items of a list, without what introduces, numbers or follows them. */
export function suggestions(reply: string): string[] {
  const lines = (reply.split(/<\/think(?:ing)?>/).at(-1) ?? '')
    .split(/\r\n?|\n/)
    .map((line) => {
      // A number may stand inside a heading or bold type.
      const trimmed = line.trim().replace(/^(?:#+\s+|(\*\*))(\d{1,2}[.)]\s)/, '$2$1');
      const text = trimmed.replace(LIST_MARK, '').trim();
      return { text, isMarked: text !== trimmed, indent: line.search(/\S/) };
    })
    .filter(({ text }) => /[^\s*_`~-]/.test(text) && !FENCE.test(text));

  const marked = lines.filter((line) => line.isMarked);
  const outermost = marked.filter((line) => line.indent <= (marked[0]?.indent ?? 0));
  const isIntroduction = (text: string) => /^#+\s|[:：]\**$/.test(text);
  const items = lines.filter(({ text, isMarked }) => {
    return isMarked || (!isIntroduction(text) && (marked.length === 0 || /^\*\*.+\*\*$/.test(text)));
  });
  return ([outermost, marked].find((it) => it.length >= 3) ?? items).slice(0, 3).map(({ text }) => text);
}
