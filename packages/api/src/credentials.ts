import type {Authenticator} from '@weft/auth';
import {currentCall, type Principal} from '@weft/core';

const BEARER = /^bearer +/i;

/** Of the current call. Any other scheme counts as no credentials: it may be meant for a proxy on the way. */
export function bearerToken(): string | undefined {
  const authorization = currentCall()?.header('authorization');
  const scheme = authorization && BEARER.exec(authorization);
  return (scheme && authorization.slice(scheme[0].length)) || undefined;
}

/** Gives the current call its principal, or refuses it. It returns a promise only where it has to wait. */
export function admit(authenticator: Authenticator, token: string | undefined): Promise<void> | void {
  const call: {principal: Principal | undefined} = currentCall()!;
  const admission = authenticator.authenticate(token);
  if (admission instanceof Promise) return admission.then(principal => void (call.principal = principal));
  call.principal = admission;
}
