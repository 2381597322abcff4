import type {ExportAddress, ExportReport, ExportRequest, Exports as Service} from '@weft/backup';
import {setField, structToJson, type CollectionDefinition, type ObjectRecord} from '@weft/core';
import {toExactJson} from '@weft/schema-fsm';
import {callerMay, demand} from '../access/gate.ts';
import {onBackups, onEachBackup} from '../access/rules/needs.ts';
import {beaconUrl} from '../objects/beacon.ts';
import {storedObject} from '../objects/stored-object.ts';

/** The column `properties`. */
export function propertiesForExport(definition: CollectionDefinition, record: ObjectRecord): string {
  const {properties, references} = storedObject(definition, undefined, record);
  const json = structToJson(properties);
  for (const [name, beacons] of references)
    setField(
      json,
      name,
      beacons.map(beacon => ({beacon: beaconUrl(beacon)})),
    );
  return toExactJson(json);
}

/** Joins exports to the caller's rights. */
export class Exports {
  readonly #service: Service;

  constructor(service: Service) {
    this.#service = service;
  }

  create(request: ExportRequest): Promise<ExportReport> {
    return this.#service.create(request, name => callerMay(onBackups('manage', name)));
  }

  async status(address: ExportAddress): Promise<ExportReport> {
    const report = await this.#service.status(address);
    demand(onEachBackup('read', report.classes));
    return report;
  }

  cancel(address: ExportAddress): Promise<void> {
    return this.#service.cancel(address, collections => demand(onEachBackup('manage', collections)));
  }
}
