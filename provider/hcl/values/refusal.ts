/**
 * Why a conversion or a function has no answer. The evaluator gives it a place. It is no Error, because `try` and `can`
 * make it an everyday event, and a stack trace costs more than the call.
 *
 * A reason never quotes a value: it may derive from a secret, in a form that no mask would recognise.
 */
export class Refusal {
  constructor(readonly reason: string) {}
}

export function refuse(reason: string): never {
  throw new Refusal(reason);
}
