import io.weaviate.client6.v1.api.Authentication;
import io.weaviate.client6.v1.api.WeaviateClient;
import io.weaviate.client6.v1.api.collections.CollectionHandle;
import io.weaviate.client6.v1.api.collections.Property;
import io.weaviate.client6.v1.api.collections.VectorConfig;
import io.weaviate.client6.v1.api.collections.Vectors;
import io.weaviate.client6.v1.api.collections.WeaviateObject;
import io.weaviate.client6.v1.api.collections.aggregate.Aggregate;
import io.weaviate.client6.v1.api.collections.query.ConsistencyLevel;
import io.weaviate.client6.v1.api.collections.query.Filter;
import io.weaviate.client6.v1.api.collections.query.QueryResponse;
import io.weaviate.client6.v1.api.collections.tenants.Tenant;
import io.weaviate.client6.v1.api.collections.vectorindex.Distance;
import io.weaviate.client6.v1.api.collections.vectorindex.Hnsw;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.stream.IntStream;

/** A journey with Weaviate's Java client. See ../clients.test.ts for its two legs. */
public class Journey {
  static final String NAME = "JavaPlant";
  static final String KEY = System.getenv("API_KEY");

  public static void main(String[] arguments) throws Exception {
    if (arguments[0].equals("whole")) whole();
    else degraded();
    System.out.println("done");
  }

  static void whole() throws Exception {
    refused("a wrong key", "401", () -> connect(0, "wrong").collections.list());

    try (var first = connect(0, KEY); var second = connect(1, KEY); var third = connect(2, KEY)) {
      first.collections.create(NAME, collection -> collection
          .properties(Property.text("name"), Property.text("habit"), Property.integer("height"))
          .vectorConfig(VectorConfig.selfProvided(
              vector -> vector.vectorIndex(Hnsw.of(index -> index.distance(Distance.L2_SQUARED)))))
          .replication(replication -> replication.replicationFactor(3))
          .multiTenancy(tenancy -> tenancy.enabled(true)));
      expect("the factor", third.collections.getConfig(NAME).get().replication().replicationFactor(), 3);
      second.collections.use(NAME).tenants.create(Tenant.active("north"), Tenant.active("south"));

      var north = use(first, "north", ConsistencyLevel.ALL);
      var half = IntStream.range(0, 50).mapToObj(n -> plant(n, "north")).toList();
      expect("a batch's errors", north.data.insertMany(half).errors(), List.of());
      var stream = north.batch.start();
      try (stream) {
        for (int n = 50; n < 100; n++) stream.add(plant(n, "north"));
      }
      expect("a stream's errors", stream.numberOfErrors(), 0);
      var south = use(second, "south", ConsistencyLevel.ALL);
      south.data.insert(Map.of("name", "cactus"));

      var elsewhere = use(third, "north", ConsistencyLevel.QUORUM);
      expect("the tenants' counts", List.of(elsewhere.size(), south.size()), List.of(100L, 1L));
      expect("a filtered vector search", names(elsewhere.query.nearVector(new float[] {41.2f, 1},
          query -> query.filters(Filter.property("habit").eq("shade")).limit(2))), List.of("plant42", "plant40"));
      expect("a keyword search", names(elsewhere.query.bm25("plant7")), List.of("plant7"));
      expect("an aggregate", elsewhere.aggregate
          .overAll(all -> all.metrics(Aggregate.integer("height", height -> height.sum())))
          .integer("height").sum(), 4950L);
      expect("the cursor", elsewhere.paginate(pages -> pages.pageSize(30)).stream().count(), 100L);

      north.data.update(id(7), update -> update.properties(Map.of("height", 700)));
      expect("a batch delete", north.data.deleteMany(Filter.property("height").gte(90)).successful(), 11L);
      expect("what is left", elsewhere.size(), 89L);

      north.tenants.deactivate("south");
      expect("the tenant's state", elsewhere.tenants.get("south").get().isInactive(), true);
      refused("a read of an inactive tenant", "not active", () -> south.query.fetchObjects(query -> query));
    }
  }

  static void degraded() throws Exception {
    try (var first = connect(0, KEY); var second = connect(1, KEY)) {
      Map<String, Object> late = Map.of("name", "late");
      refused("a write at ALL", "node3", () -> use(first, "north", ConsistencyLevel.ALL).data.insert(late));
      var id = use(first, "north", ConsistencyLevel.QUORUM).data.insert(late).uuid();
      var found = use(second, "north", ConsistencyLevel.QUORUM).query.fetchObjectById(id);
      expect("a read at QUORUM", found.get().properties().get("name"), "late");
    }
  }

  static WeaviateClient connect(int node, String key) {
    var ports = System.getenv("NODES").split(",")[node].split(":");
    return WeaviateClient.connectToLocal(local -> local
        .host("127.0.0.1")
        .port(Integer.parseInt(ports[0]))
        .grpcPort(Integer.parseInt(ports[1]))
        .authentication(Authentication.apiKey(key)));
  }

  static CollectionHandle<Map<String, Object>> use(WeaviateClient client, String tenant, ConsistencyLevel level) {
    return client.collections.use(NAME, defaults -> defaults.tenant(tenant).consistencyLevel(level));
  }

  static String id(int n) {
    return "00000000-0000-4000-8000-%012d".formatted(n);
  }

  static WeaviateObject<Map<String, Object>> plant(int n, String tenant) {
    return WeaviateObject.of(object -> object
        .uuid(id(n))
        .tenant(tenant)
        .properties(Map.of("name", "plant" + n, "habit", n % 2 == 0 ? "likes shade" : "likes full sun", "height", n))
        .vectors(Vectors.of(new float[] {n, 1})));
  }

  static List<Object> names(QueryResponse<Map<String, Object>> response) {
    return response.objects().stream().map(object -> object.properties().get("name")).toList();
  }

  static void expect(String what, Object got, Object wanted) {
    if (!wanted.equals(got)) throw new AssertionError("%s: got %s, wanted %s".formatted(what, got, wanted));
  }

  static void refused(String what, String reason, Callable<?> call) {
    try {
      call.call();
    } catch (Exception error) {
      for (Throwable cause = error; cause != null; cause = cause.getCause())
        if (cause.toString().contains(reason)) return;
      throw new AssertionError("%s: the error lacks \"%s\"".formatted(what, reason), error);
    }
    throw new AssertionError(what + " was not refused");
  }
}
