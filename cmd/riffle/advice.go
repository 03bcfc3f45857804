package main

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/generic"
)

var (
	// packagePrefixes pile up as an error passes through the library.
	packagePrefixes = regexp.MustCompile(`(^|: )(?:(?:riffle|jsonl|jsontext|generic\.Detect|invalid option): )+`)

	// flagWords turns the library's names into the command's flags. It has whole phrases,
	// since a server's message may contain a word such as PageSize.
	flagWords = strings.NewReplacer(
		"beyond Retry.MaxRetryAfter", "longer than -wait allows",
		"(1ns)", "(0s)",
		"ask the server for JSON, or give the client WithConverter", "ask for JSON, as with -H 'Accept: application/json', or use the Go library's WithConverter",
		"no items at the top of the body: the body is", "the body is",
		" (see WithTimeout)", "",
		"lower PageSize or raise WithMaxResponseBytes", "lower -size",
		"start a new walk with a smaller PageSize", "try a smaller -size",
		"or raise PageSize", "or raise -size",
		"give riffle.PageSize", "give -size",
		"Strict makes", "-strict makes",
		"start a new walk, or resume without Strict", "start a new file, or run again without -strict",
		"; if it has expired, RestartOnInvalidCursor can go on", "",
		"; RestartOnInvalidCursor is used up, so allow it more times", "",
		`read the whole list once with Since("", 0)`, "a new file can be synced from its first run",
		`so read everything again with Since("", 0), and then remove from your copy what did not come`, "so the whole list must be read again",
		"Since needs SortedBy, TrackChanges or a paginator that sends a sync token", "-new needs -changes, or sync= in -paging",
		"Since cannot tell", "-new cannot tell",
		"TrackChanges", "-changes",
		"needs the same Changes", "needs the same -changes",
		"Changes.From, Layout and Expression", "from, layout and expression in -changes",
		"Changes.From and Changes.Layout", "from and layout in -changes",
		"Changes.Expression", "expression in -changes",
		"Changes.Key", "key in -changes",
		"WithBasicAuth: ", "-u: ",
		"set Request.Method or Request.Body", "give a body with -d",
		"set Request.Method to POST, and give any other fields in Request.Form, not in Request.Body", "give a form with -d, or -X POST",
		"Request.Path", "the URL",
		" in the paginator", " in -paging",
		"the paginator's Items", "items in -paging",
		"choose a paginator", "give -paging a paginator",
		"the filters or the dialect differ", "the filters, the body or the paging differ",
	)

	// libraryOption finds the options that have no flag.
	libraryOption = regexp.MustCompile(`\b(UniqueBy|SortedBy|MaxEmptyPages|WithHTTPClient|EndOfList|riffle\.Before|Order\.[A-Z]\w+|a Check)\b`)
)

// inPlainWords rewrites a message of the library for someone who has only the command.
func inPlainWords(message string) string {
	message = flagWords.Replace(packagePrefixes.ReplaceAllString(message, "$1"))
	if libraryOption.MatchString(message) {
		message += " (what has no flag needs the Go library; -explain prints a program to start from)"
	}
	return message
}

// An unproved is the error for a list whose paging generic.Detect could only guess.
type unproved interface {
	error
	Guess() riffle.Paginator
}

// pagingFaults are the failures of a walk that a wrong paginator may cause.
var pagingFaults = []error{riffle.ErrIncomplete, riffle.ErrMalformedPage, riffle.ErrLoop, riffle.ErrForeignURL}

// advise returns the cause of a failure, and after it the flag or variable that may help.
func (c *call) advise(err error) string {
	const startFrom = "; take the paging from the API's documentation, starting from "
	if failure, ok := errors.AsType[unproved](err); ok {
		return failure.Error() + startFrom + pagingFlag(failure.Guess())
	}
	cause := inPlainWords(err.Error())
	refusal, isRefusal := errors.AsType[*riffle.APIError](err)
	isPagingFault := slices.ContainsFunc(pagingFaults, func(kind error) bool { return errors.Is(err, kind) })
	switch {
	case errors.Is(err, riffle.ErrUnauthorized):
		return cause + "; " + c.adviseOnCredentials()
	case isRefusal && strings.Contains(cause, "-wait"):
		return fmt.Sprintf("%s; to wait for it, pass -wait %dm", cause, refusal.RetryAfter/time.Minute+1)
	case strings.Contains(cause, "the body is HTML"):
		return cause + "; ask for JSON with -H 'Accept: application/json', or " + c.adviseOnCredentials()
	case errors.Is(err, riffle.ErrRateLimited), strings.Contains(cause, "the body is"): // another paging would not help
	case errors.As(err, new(detectionError)) && c.answered.Load():
		return cause + startFrom + pagingFlag(generic.Cursor{Items: "/data", Next: "/next_cursor", Param: "cursor"})
	case isPagingFault && c.used != nil && c.paging == nil:
		return cause + "; if the paging is wrong, correct " + pagingFlag(c.used)
	}
	return cause
}

func (c *call) adviseOnCredentials() string {
	const otherWays = "pass -u USER:PASSWORD or -H 'Name: value'"
	variable := tokenVariable
	if c.host != nil {
		variable = c.host.Variables[0]
	}
	switch {
	case c.tokenSource() != "":
		return "check the token in " + c.tokenSource() + ", or " + otherWays
	case c.user != nil || len(c.secrets()) > 0:
		return "check the credentials in -u, -H, -d or the URL, or give a bearer token in " + variable + " instead"
	}
	return "put a bearer token in " + variable + ", or " + otherWays
}
