package provider

// CiteFoundry names no list, since the API documents no order for any.
func CiteFoundry() Catalog {
	return Catalog{Hosts: []string{"api.citefoundry.com"}, Prefixes: []string{"/v1"}, Variables: []string{"CITEFOUNDRY_TOKEN"}}
}
