/** Backup, restore, offload and export. */
export {};
