import type {ConsistencyLevel} from '@weft/core';
import {Access} from './access/access.ts';
import {Assignments} from './access/assignments.ts';
import {Roles} from './access/roles.ts';
import {userAuthority} from './access/user-authority.ts';
import {Backups} from './backups/backups.ts';
import {Exports} from './backups/exports.ts';
import {Classifications} from './classification/classifications.ts';
import {BatchMeter} from './cluster/batch-meter.ts';
import {Cluster} from './cluster/cluster.ts';
import type {DatabaseContext, DatabaseSettings} from './context.ts';
import {ObjectQuota} from './limits/object-quota.ts';
import {ModuleService} from './module-service.ts';
import {Objects} from './objects/objects.ts';
import type {ObjectServices} from './objects/services.ts';
import {Reaper} from './objects/reaper.ts';
import {Queries} from './search/queries.ts';
import type {ObjectInput, StoredObject} from './requests.ts';
import {Aliases} from './schema/aliases.ts';
import {Catalog} from './schema/catalog.ts';
import {Schema} from './schema/schema.ts';
import {Tenants} from './schema/tenants.ts';
import {Users} from './users.ts';

/** Everything that a client can ask of the cluster, through this node. */
export class Database {
  readonly settings: DatabaseSettings;
  readonly access = new Access();
  readonly schema: Schema;
  readonly aliases: Aliases;
  readonly backups: Backups;
  readonly exports: Exports;
  readonly tenants: Tenants;
  readonly cluster: Cluster;
  readonly modules: ModuleService;
  readonly objects: Objects;
  readonly queries: Queries;
  readonly classifications: Classifications;
  readonly users: Users;
  readonly roles: Roles;
  readonly assignments: Assignments;
  readonly #stopping = new AbortController();
  readonly #background: Promise<unknown>;

  constructor(context: DatabaseContext) {
    const catalog = new Catalog(context);
    const batches = new BatchMeter(context.env.clock, context.settings);
    this.settings = context.settings;
    this.schema = new Schema(context, catalog);
    this.users = new Users(context, userAuthority(context.policy));
    this.roles = new Roles(context);
    this.assignments = new Assignments(context);
    this.modules = new ModuleService(context);
    this.aliases = new Aliases(context);
    this.backups = new Backups(context.backups, this.schema, context.authenticator.lease);
    this.exports = new Exports(context.exports);
    this.tenants = new Tenants(context, catalog);
    this.cluster = new Cluster(context, catalog, batches);
    this.queries = new Queries(context, catalog);
    const services = {catalog, schema: this.schema, tenants: this.tenants, queries: this.queries};
    this.objects = new MeteredObjects(context, services, batches, new ObjectQuota(context, this.cluster));
    const {signal} = this.#stopping;
    this.classifications = new Classifications(context, catalog, this.queries, signal);
    this.#background = Promise.all([new Reaper(context, signal).run(), this.classifications.watch()]);
  }

  /** Ends the work that goes on in the background. */
  async stop(): Promise<void> {
    this.#stopping.abort();
    this.schema.indexes.stop();
    await this.#background;
  }
}

/** Counts batches for the node's report, and new objects against their limit, whichever protocol brings them. */
class MeteredObjects extends Objects {
  readonly #batches: BatchMeter;
  readonly #quota: ObjectQuota;

  constructor(context: DatabaseContext, services: ObjectServices, batches: BatchMeter, quota: ObjectQuota) {
    super(context, services);
    this.#batches = batches;
    this.#quota = quota;
  }

  override create(input: ObjectInput, level?: ConsistencyLevel): Promise<StoredObject> {
    return this.#quota.spend(1, () => super.create(input, level));
  }

  override batch(...given: Parameters<Objects['batch']>): ReturnType<Objects['batch']> {
    const [{length}] = given;
    return this.#quota.spend(length, () => this.#batches.measure(length, () => super.batch(...given)));
  }
}
