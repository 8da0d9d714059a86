//! The reply to `*IDN?`.

use super::scpi;

/// Who an instrument says it is.
#[derive(Debug, Clone, PartialEq)]
pub struct Identity {
    pub text: String,
    pub maker: String,
    pub model: String,
    pub serial: String,
    pub firmware: String,
}

impl Identity {
    /// How a simulator's serial number starts.
    pub(super) const SIMULATOR_MARK: &str = "SIM";

    pub fn is_simulated(&self) -> bool {
        self.serial.starts_with(Self::SIMULATOR_MARK)
    }

    /// `None` for a line that is something else, such as a late trace or a greeting.
    pub(super) fn parse(text: &str) -> Option<Self> {
        let mut fields = text.splitn(4, ',').map(str::trim);
        let (maker, model, serial) = (fields.next()?, fields.next()?, fields.next()?);
        let is_name = |name: &str| {
            name.starts_with(|c: char| c.is_ascii_alphanumeric())
                && !name.contains([';', '"', '>'])
                && scpi::number(name).is_none()
        };
        let is_printable = text.len() <= 256 && text.bytes().all(|it| (b' '..=b'~').contains(&it));
        (is_printable && is_name(maker) && is_name(model)).then(|| Self {
            text: text.to_owned(),
            maker: maker.to_owned(),
            model: model.to_owned(),
            serial: serial.to_owned(),
            firmware: fields.next().unwrap_or_default().to_owned(),
        })
    }
}
