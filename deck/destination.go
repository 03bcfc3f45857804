package deck

import (
	"encoding/json"
	"time"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/internal/decode"
	"github.com/riffle-go/riffle/internal/provider"
)

// An EventDestination is where events are sent.
type EventDestination struct {
	ID           string            `json:"id"`
	Object       string            `json:"object,omitzero"`
	Name         string            `json:"name,omitzero"`
	Status       DestinationStatus `json:"status,omitzero"`
	Type         DestinationType   `json:"type,omitzero"`
	Events       []EventType       `json:"events,omitzero"` // "*" is all of them
	TestEndpoint json.RawMessage   `json:"test_endpoint,omitzero"`
	CreatedAt    time.Time         `json:"created_at,omitzero"`
	UpdatedAt    time.Time         `json:"updated_at,omitzero"`

	// The settings are in the field that Type names.
	Webhook         json.RawMessage `json:"webhook,omitzero"`
	AWSSQS          json.RawMessage `json:"aws_sqs,omitzero"`
	AWSKinesis      json.RawMessage `json:"aws_kinesis,omitzero"`
	AWSS3           json.RawMessage `json:"aws_s3,omitzero"`
	AWSEventBridge  json.RawMessage `json:"aws_eventbridge,omitzero"`
	GCPPubSub       json.RawMessage `json:"gcp_pubsub,omitzero"`
	RabbitMQ        json.RawMessage `json:"rabbitmq,omitzero"`
	AzureServiceBus json.RawMessage `json:"azure_servicebus,omitzero"`
	Hookdeck        json.RawMessage `json:"hookdeck,omitzero"`

	_ decode.Record
}

// A DestinationStatus is the state of an [EventDestination].
type DestinationStatus string

// The known values of DestinationStatus.
const (
	DestinationPendingVerification DestinationStatus = "pending_verification"
	DestinationActive              DestinationStatus = "active"
	DestinationInactive            DestinationStatus = "inactive"
)

// A DestinationType is the kind of an [EventDestination].
type DestinationType string

// The known values of DestinationType.
const (
	DestinationWebhook         DestinationType = "webhook"
	DestinationAWSSQS          DestinationType = "aws_sqs"
	DestinationAWSKinesis      DestinationType = "aws_kinesis"
	DestinationAWSS3           DestinationType = "aws_s3"
	DestinationAWSEventBridge  DestinationType = "aws_eventbridge"
	DestinationGCPPubSub       DestinationType = "gcp_pubsub"
	DestinationRabbitMQ        DestinationType = "rabbitmq"
	DestinationAzureServiceBus DestinationType = "azure_servicebus"
	DestinationHookdeck        DestinationType = "hookdeck"
)

// ListEventDestinationsParams are the filters of [Client.ListEventDestinations].
type ListEventDestinationsParams struct {
	Status DestinationStatus `param:"status"`

	_ provider.Params
}

// ListEventDestinations lists the event destinations.
func (c *Client) ListEventDestinations(params ListEventDestinationsParams, opts ...riffle.Option) *riffle.Iterator[EventDestination] {
	return provider.Get(List[EventDestination], c, params, opts, "/event-destinations")
}

// An EventDelivery is the sending of one event to one destination. It has no ID of
// its own.
type EventDelivery struct {
	Object             string         `json:"object,omitzero"`
	EventID            string         `json:"event_id,omitzero"`
	EventType          EventType      `json:"event_type,omitzero"`
	EventDestinationID string         `json:"event_destination_id,omitzero"`
	Status             DeliveryStatus `json:"status,omitzero"`
	Attempts           int64          `json:"attempts"`
	CreatedAt          time.Time      `json:"created_at,omitzero"`
	DeliveredAt        time.Time      `json:"delivered_at,omitzero"`

	_ decode.Record
}

// A DeliveryStatus is how an [EventDelivery] ended.
type DeliveryStatus string

// The known values of DeliveryStatus.
const (
	DeliverySuccess DeliveryStatus = "success"
	DeliveryFailure DeliveryStatus = "failure"
)

// ListEventDeliveriesParams are the filters of [Client.ListEventDeliveries].
type ListEventDeliveriesParams struct {
	Status DeliveryStatus `param:"status"`
	Type   EventType      `param:"type"`

	_ provider.Params
}

// ListEventDeliveries lists what was sent to a destination.
func (c *Client) ListEventDeliveries(destinationID string, params ListEventDeliveriesParams, opts ...riffle.Option) *riffle.Iterator[EventDelivery] {
	return provider.Get(List[EventDelivery], c, params, opts, "/event-destinations/{destinationID}/event-deliveries", destinationID)
}
