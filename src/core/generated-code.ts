/**
 * Makes a function of its text, or gives undefined where the process forbids that. Code that spells out its keys is
 * several times faster than a loop over them. Users' names must enter `body` as JSON strings alone.
 */
export function generated<Made>(parameters: readonly string[], body: string): Made | undefined {
  try {
    return new Function(...parameters, body) as Made;
  } catch (error) {
    if (error instanceof EvalError) return undefined;
    throw error;
  }
}
