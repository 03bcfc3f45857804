module github.com/riffle-go/riffle

go 1.26

require (
	// Keep this version old. A newer one would be forced on our users, and reads their struct tags differently.
	github.com/go-json-experiment/json v0.0.0-20250813024750-ebf49471dced
	github.com/hashicorp/go-cleanhttp v0.5.2
	github.com/hashicorp/go-retryablehttp v0.7.8
	github.com/jarcoal/httpmock v1.4.2
	github.com/stretchr/testify v1.12.1
	go.uber.org/goleak v1.3.0
	pgregory.net/rapid v1.3.0
)

require go.yaml.in/yaml/v3 v3.0.5 // indirect
