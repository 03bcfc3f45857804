package provider

// CiteFoundry returns CiteFoundry's catalog. It has no lists, since the API documents
// no ID or order for any.
func CiteFoundry() Catalog {
	return Catalog{Hosts: []string{"api.citefoundry.com"}, Prefixes: []string{"/v1"}, Variables: []string{"CITEFOUNDRY_TOKEN"}}
}
