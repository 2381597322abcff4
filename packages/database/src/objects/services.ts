import type {Catalog} from '../schema/catalog.ts';
import type {Schema} from '../schema/schema.ts';
import type {Tenants} from '../schema/tenants.ts';
import type {Queries} from '../search/queries.ts';

/** The other parts of the database that a request on objects may need. */
export interface ObjectServices {
  readonly catalog: Catalog;
  readonly schema: Schema;
  readonly tenants: Tenants;
  readonly queries: Queries;
}
