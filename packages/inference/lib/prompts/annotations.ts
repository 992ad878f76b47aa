import * as check from '../arguments.js';
import { bullets, material, paragraphs, quoteFormat } from './material.js';

interface Motivation {
  task: string;
  /** A caller's instructions replace the aim and the usual density. */
  aim: string;
  usualDensity: string;
  items: string;
  fields: string[];
}

const HIGHLIGHTS: Motivation = {
  task: 'Choose the passages of the document above that deserve a highlight.',
  aim: 'Look for what matters most: key findings, definitions, striking lines and decisions. Pass over the routine.',
  usualDensity: '3-8',
  items: 'highlights',
  fields: [],
};

const COMMENTS: Motivation = {
  task: 'Choose passages of the document above, and write a comment on each.',
  aim: 'Look for places where a reader needs background: jargon, people who are not introduced, and hard ideas. Add what the text leaves out, and do not paraphrase it.',
  usualDensity: '3-8',
  items: 'comments',
  fields: ['"comment": your comment, in 1-3 sentences'],
};

const ASSESSMENTS: Motivation = {
  task: 'Choose passages of the document above, and write an assessment of each.',
  aim: 'Look for claims and arguments. Weigh the evidence for each, its logic or its consequences, and do not merely restate it.',
  usualDensity: '2-6',
  items: 'assessments',
  fields: ['"assessment": your assessment, in 1-3 sentences'],
};

// biome-ignore lint/complexity/noStaticOnlyClass: the original is a class.
export class MotivationPrompts {
  static buildHighlightPrompt(content: string, instructions?: string, density?: number): string {
    return build(HIGHLIGHTS, content, instructions, undefined, density);
  }

  static buildCommentPrompt(content: string, instructions?: string, tone?: string, density?: number): string {
    return build(COMMENTS, content, instructions, tone, density);
  }

  static buildAssessmentPrompt(
    content: string,
    instructions?: string,
    tone?: string,
    density?: number,
  ): string {
    return build(ASSESSMENTS, content, instructions, tone, density);
  }

  static buildTagPrompt(
    content: string,
    category: string,
    schemaName: string,
    schemaDescription: string,
    schemaDomain: string,
    categoryDescription: string,
    categoryExamples: readonly string[],
  ): string {
    const questions = check.list('categoryExamples', categoryExamples);
    return paragraphs(
      material({ document: check.text('content', content) }),
      `Analyse the structure of the document above by this schema.\nSchema: ${schemaName}\nDescription: ${schemaDescription}\nDomain: ${schemaDomain}`,
      `Find the passages that belong to one of its categories.\nCategory: ${category}\nDescription: ${categoryDescription}`,
      questions.length > 0 && `Let these questions guide you:\n${bullets(questions)}`,
      'Judge a passage by the part that it plays in the document, whatever its subject. Take only the clear cases. There are usually 0-5.',
      quoteFormat('start', 'end'),
    );
  }
}

function build(
  kind: Motivation,
  content: string,
  instructions?: string,
  tone?: string,
  density?: number,
): string {
  const amount = density ? `about ${density}` : !instructions && kind.usualDensity;
  return paragraphs(
    material({ document: check.text('content', content) }),
    kind.task,
    instructions ? `Follow these instructions from the user:\n${instructions}` : kind.aim,
    tone && `Write in this tone: ${tone}.`,
    amount && `Aim for ${amount} ${kind.items} per 2000 words, across the whole document.`,
    quoteFormat('start', 'end', ...kind.fields),
  );
}
