//! Gives a request's parameters their type, calls its handler, and makes the response.

use gen_lsp_types::json_rpc::{Error as RpcError, ResponseObject};
use gen_lsp_types::{ErrorCodes, Request};
use serde::Deserialize;

use super::transport::{IncomingRequest, rpc_error};
use crate::api::editor::catch_panic;

/// What the handler of the request `R` gives.
pub type HandlerResult<R> = Result<<R as Request>::Result, RpcError>;

/// Offers one request to a series of handlers, each of which is also given the `context`.
pub struct Dispatcher<'a, C> {
    context: &'a C,
    request: IncomingRequest,
    response: Option<ResponseObject>,
}

impl<'a, C> Dispatcher<'a, C> {
    pub fn new(context: &'a C, request: IncomingRequest) -> Self {
        Self { context, request, response: None }
    }

    /// Calls the handler if the request is an `R`.
    pub fn on<R: Request>(mut self, handler: fn(&C, R::Params) -> HandlerResult<R>) -> Self {
        if self.request.method == R::METHOD.as_str() {
            let id = self.request.id.clone();
            self.response = Some(match self.call::<R>(handler) {
                Ok(result) => ResponseObject::from_success::<R>(id, result),
                Err(error) => ResponseObject::from_error(id, error),
            });
        }
        self
    }

    fn call<R: Request>(&self, handler: fn(&C, R::Params) -> HandlerResult<R>) -> HandlerResult<R> {
        let params = R::Params::deserialize(&self.request.params).map_err(|error| {
            rpc_error(ErrorCodes::InvalidParams, format!("`{}` has wrong parameters: {error}", R::METHOD))
        })?;
        catch_panic(|| handler(self.context, params))
            .map_err(|panic| rpc_error(ErrorCodes::InternalError, panic.to_string()))?
    }

    /// The handler's response, or an error if no handler took the request.
    pub fn finish(self) -> ResponseObject {
        let IncomingRequest { id, method, .. } = self.request;
        self.response.unwrap_or_else(|| {
            let error = rpc_error(ErrorCodes::MethodNotFound, format!("Halo does not know `{method}`"));
            ResponseObject::from_error(id, error)
        })
    }
}
