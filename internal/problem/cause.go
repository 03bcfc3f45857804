package problem

import (
	"net/http"
	"regexp"
)

var (
	// otherCause has the types and codes with which servers that answer 400 to everything
	// refuse the credentials or the resource. Most are those of AWS.
	otherCause = regexp.MustCompile(`ExpiredToken|InvalidSignatureException|IncompleteSignature|SignatureDoesNotMatch|RequestExpired|` +
		`UnrecognizedClient|InvalidClientTokenId|ResourceNotFound|` +
		`(?i:access_?denied|not_?authorized|unauthorized|authentication|credential|api_?key|invalid_grant)`)
	aboutPaging = regexp.MustCompile(`(?i)cursor|pagina|paging|(next|page|continuation).?token`)
)

// BadRequest reports whether a status finds fault with what a request contains, such as
// a parameter. Servers use 400 and 422 alike for that.
func BadRequest(status int) bool {
	return status == http.StatusBadRequest || status == http.StatusUnprocessableEntity
}

// Gone reports whether a refusal can only mean that a cursor or a sync token is no longer
// valid. Dropbox says so with a 409 whose code is "reset".
func Gone(status int, code string) bool {
	return status == http.StatusGone || status == http.StatusConflict && code == "reset"
}

// NamesOtherCause reports whether a refusal says that it is about something other than paging.
func NamesOtherCause(kind, code, message string) bool {
	name := kind + " " + code
	return otherCause.MatchString(name) && !aboutPaging.MatchString(name+" "+message)
}
