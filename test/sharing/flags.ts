export const LOCKS = ['auto', 'system', 'own'];

/** The flag's value, which must be one of `choices`. */
export function oneOf(flag: string, text: string, choices: readonly string[]): string {
  if (!choices.includes(text)) throw new Error(`${flag} takes one of ${choices.join(', ')}, not "${text}"`);
  return text;
}
