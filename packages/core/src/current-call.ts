import {AsyncLocalStorage} from 'node:async_hooks';
import type {Principal} from './principal.ts';

/** The client's call that the running code works for, whichever protocol brought it. */
export interface ClientCall {
  readonly id: string;
  /** Undefined until the call is authenticated, which it need not be on the routes that are open to anyone. */
  readonly principal: Principal | undefined;
  /** The IP address that it came from, which may be a proxy's. */
  readonly address?: string;
  /** Whether the client has hung up, or passed its deadline. The call's work goes on unless it looks here. */
  readonly isAbandoned?: () => boolean;
  /** An HTTP header or an entry of gRPC's metadata, by its name in lower case. */
  header(name: string): string | undefined;
}

/** Timers and connections that a call starts inherit its slot, so the slot is emptied when the call ends. */
export interface CallSlot {
  call: ClientCall | undefined;
}

const slots = new AsyncLocalStorage<CallSlot>();

/** Undefined in background work. */
export const currentCall = (): ClientCall | undefined => slots.getStore()?.call;

export const withinCall = <T>(slot: CallSlot, work: () => T): T => slots.run(slot, work);
