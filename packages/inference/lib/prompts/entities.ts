import { bullets, material, paragraphs, quoteFormat } from './material.js';

export interface EntityType {
  type: string;
  examples?: readonly string[] | undefined;
}

export function entityPrompt(text: string, types: EntityType[], withDescriptions: boolean): string {
  const describe = ({ type, examples }: EntityType) =>
    examples?.length ? `${type} (for example: ${examples.slice(0, 3).join(', ')})` : type;
  return paragraphs(
    material({ document: text }),
    `List every mention, in the document above, of an entity of these types:\n${bullets(types.map(describe))}`,
    withDescriptions
      ? 'Include mentions by name, and also descriptive references: a role, a title or a description that stands for one particular entity, even one that is never named. Never list a pronoun on its own.'
      : 'Include only mentions by name.',
    'An entity that is mentioned several times gets an element for each mention.',
    quoteFormat('startOffset', 'endOffset', '"entityType": one of the types, spelled as above'),
  );
}
