import {addon} from './addon.ts';

/** Has the C allocator give its free pages back to the system, in the background. */
export const {trimAllocator} = addon as {trimAllocator: () => void};
