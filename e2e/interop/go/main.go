// A journey with Weaviate's Go client. See ../clients.test.ts for its two legs.
package main

import (
	"context"
	"encoding/json"
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/go-openapi/strfmt"
	"github.com/weaviate/weaviate-go-client/v5/weaviate"
	"github.com/weaviate/weaviate-go-client/v5/weaviate/auth"
	"github.com/weaviate/weaviate-go-client/v5/weaviate/filters"
	"github.com/weaviate/weaviate-go-client/v5/weaviate/graphql"
	"github.com/weaviate/weaviate-go-client/v5/weaviate/grpc"
	"github.com/weaviate/weaviate/entities/models"
)

const class = "GoPlant"

var ctx = context.Background()

func must[T any](value T, err error) T {
	check(err)
	return value
}

func check(err error) {
	if err != nil {
		log.Panic(err)
	}
}

func expect(what string, got, want any) {
	if fmt.Sprint(got) != fmt.Sprint(want) {
		log.Panicf("%s: got %v, want %v", what, got, want)
	}
}

func refused(what string, err error, reason string) {
	if err == nil || !strings.Contains(err.Error(), reason) {
		log.Panicf("%s: got %v, want an error with %q", what, err, reason)
	}
}

// Batches and Experimental().Search() go by gRPC, and the rest by REST and GraphQL.
func connect(node int, key string) *weaviate.Client {
	rest, rpc, _ := strings.Cut(strings.Split(os.Getenv("NODES"), ",")[node], ":")
	return must(weaviate.NewClient(weaviate.Config{
		Scheme:     "http",
		Host:       "127.0.0.1:" + rest,
		GrpcConfig: &grpc.Config{Host: "127.0.0.1:" + rpc},
		AuthConfig: auth.ApiKey{Value: key},
	}))
}

func id(n int) string { return fmt.Sprintf("00000000-0000-4000-8000-%012d", n) }

func plant(n int, tenant string) *models.Object {
	habit := []string{"likes shade", "likes full sun"}[n%2]
	return &models.Object{
		Class:      class,
		Tenant:     tenant,
		ID:         strfmt.UUID(id(n)),
		Properties: map[string]any{"name": fmt.Sprint("plant", n), "habit": habit, "height": n},
		Vector:     []float32{float32(n), 1},
	}
}

func where(path string, operator filters.WhereOperator) *filters.WhereBuilder {
	return filters.Where().WithPath([]string{path}).WithOperator(operator)
}

func asJSON(reply *models.GraphQLResponse) string {
	expect("GraphQL's errors", string(must(json.Marshal(reply.Errors))), "null")
	return string(must(json.Marshal(reply.Data)))
}

func count(client *weaviate.Client, tenant string) string {
	meta := graphql.Field{Name: "meta", Fields: []graphql.Field{{Name: "count"}}}
	reply := must(client.GraphQL().Aggregate().WithClassName(class).WithTenant(tenant).WithFields(meta).Do(ctx))
	return strings.Trim(strings.Split(asJSON(reply), `"count":`)[1], "}]")
}

func whole(key string) {
	first, second, third := connect(0, key), connect(1, key), connect(2, key)

	_, err := connect(0, "wrong").Schema().Getter().Do(ctx)
	refused("a wrong key on REST", err, "401")
	_, err = connect(0, "wrong").Experimental().Search().WithCollection(class).Do(ctx)
	refused("a wrong key on gRPC", err, "Unauthenticated")

	check(first.Schema().ClassCreator().WithClass(&models.Class{
		Class: class,
		Properties: []*models.Property{
			{Name: "name", DataType: []string{"text"}},
			{Name: "habit", DataType: []string{"text"}},
			{Name: "height", DataType: []string{"int"}},
		},
		VectorIndexConfig:  map[string]any{"distance": "l2-squared"},
		ReplicationConfig:  &models.ReplicationConfig{Factor: 3},
		MultiTenancyConfig: &models.MultiTenancyConfig{Enabled: true},
	}).Do(ctx))
	expect("the factor", must(third.Schema().ClassGetter().WithClassName(class).Do(ctx)).ReplicationConfig.Factor, 3)
	check(second.Schema().TenantsCreator().WithClassName(class).
		WithTenants(models.Tenant{Name: "north"}, models.Tenant{Name: "south"}).Do(ctx))

	batch := first.Batch().ObjectsBatcher().WithConsistencyLevel("ALL").WithObjects(plant(0, "south"))
	for n := range 100 {
		batch.WithObjects(plant(n, "north"))
	}
	for _, result := range must(batch.Do(ctx)) {
		expect("a batch's object", *result.Result.Status, "SUCCESS")
	}
	expect("the tenants' counts", []string{count(third, "north"), count(third, "south")}, []int{100, 1})

	near := second.GraphQL().NearVectorArgBuilder().WithVector([]float32{41.2, 1})
	hits := must(second.Experimental().Search().WithCollection(class).WithTenant("north").WithNearVector(near).
		WithWhere(where("habit", filters.Equal).WithValueText("shade")).WithLimit(2).
		WithProperties("name", "height").WithMetadata(&graphql.Metadata{ID: true}).Do(ctx))
	expect("a filtered vector search", []any{len(hits), hits[0].ID, hits[0].Properties, hits[1].ID},
		[]any{2, id(42), map[string]any{"height": 42, "name": "plant42"}, id(40)})

	keywords := third.GraphQL().Bm25ArgBuilder().WithQuery("plant7")
	expect("a keyword search", asJSON(must(third.GraphQL().Get().WithClassName(class).WithTenant("north").
		WithBM25(keywords).WithConsistencyLevel("QUORUM").WithFields(graphql.Field{Name: "height"}).Do(ctx))),
		`{"Get":{"GoPlant":[{"height":7}]}}`)

	check(second.Data().Updater().WithMerge().WithClassName(class).WithTenant("north").WithID(id(7)).
		WithProperties(map[string]any{"height": 700}).WithConsistencyLevel("ALL").Do(ctx))
	deleted := must(third.Batch().ObjectsBatchDeleter().WithClassName(class).WithTenant("north").
		WithWhere(where("height", filters.GreaterThanEqual).WithValueInt(90)).WithConsistencyLevel("ALL").Do(ctx))
	expect("a batch delete", []any{deleted.Results.Successful, count(first, "north")}, []int{11, 89})

	check(first.Schema().TenantsUpdater().WithClassName(class).
		WithTenants(models.Tenant{Name: "south", ActivityStatus: models.TenantActivityStatusINACTIVE}).Do(ctx))
	_, err = second.Data().ObjectsGetter().WithClassName(class).WithTenant("south").WithID(id(0)).Do(ctx)
	refused("a read of an inactive tenant", err, "not active")
}

func degraded(key string) {
	write := func(n int, level string) error {
		_, err := connect(0, key).Data().Creator().WithClassName(class).WithTenant("north").WithID(id(n)).
			WithProperties(map[string]any{"name": "late"}).WithConsistencyLevel(level).Do(ctx)
		return err
	}
	refused("a write at ALL", write(200, "ALL"), "node3")
	check(write(201, "QUORUM"))
	found := must(connect(1, key).Data().ObjectsGetter().WithClassName(class).WithTenant("north").WithID(id(201)).
		WithConsistencyLevel("QUORUM").Do(ctx))
	expect("a read at QUORUM", found[0].Properties, map[string]any{"name": "late"})
}

func main() {
	map[string]func(string){"whole": whole, "degraded": degraded}[os.Args[1]](os.Getenv("API_KEY"))
	fmt.Println("done")
}
