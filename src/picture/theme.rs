//! The colours that window, video and figure share.

use crate::{ids::RobotId, overlay::Ink};

pub const ROBOT_COLOURS: usize = 8;

/// Red, green, blue and opacity.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Colour(pub [u8; 4]);

const fn hex(rgb: u32) -> Colour {
    Colour([(rgb >> 16) as u8, (rgb >> 8) as u8, rgb as u8, 255])
}

impl Colour {
    pub fn faded(self, opacity: f32) -> Self {
        let [red, green, blue, alpha] = self.0;
        Self([
            red,
            green,
            blue,
            (f32::from(alpha) * opacity.clamp(0.0, 1.0)) as u8,
        ])
    }

    pub fn mixed(self, other: Self, share: f32) -> Self {
        Self(std::array::from_fn(|i| {
            (f32::from(self.0[i]) * (1.0 - share) + f32::from(other.0[i]) * share) as u8
        }))
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, clap::ValueEnum)]
pub enum ThemeName {
    #[default]
    Light,
    Dark,
}

#[derive(Debug, PartialEq)]
pub struct Theme {
    pub page: Colour,
    pub floor: Colour,
    pub grid: Colour,
    pub wall: Colour,
    pub mover: Colour,
    pub ball: Colour,
    pub load: Colour,
    pub text: Colour,
    pub quiet: Colour,
    pub good: Colour,
    pub bad: Colour,
    pub wait: Colour,
    /// Okabe and Ito's colours, then two of Paul Tol's. Colour-blind viewers can tell them apart.
    robots: [Colour; ROBOT_COLOURS],
}

const LIGHT: Theme = Theme {
    page: hex(0xeceff3),
    floor: hex(0xfdfdfc),
    grid: hex(0xe9ecf0),
    wall: hex(0x5b6778),
    mover: hex(0xa08c7a),
    ball: hex(0x9db80a),
    load: hex(0xe8c48c),
    text: hex(0x1f2733),
    quiet: hex(0x8792a2),
    good: hex(0x14895f),
    bad: hex(0xd1373f),
    wait: hex(0xe0a100),
    robots: [
        hex(0x0072b2),
        hex(0xd55e00),
        hex(0x009e73),
        hex(0xcc79a7),
        hex(0xe69f00),
        hex(0x56b4e9),
        hex(0x332288),
        hex(0x882255),
    ],
};

const DARK: Theme = Theme {
    page: hex(0x14181f),
    floor: hex(0x1f252e),
    grid: hex(0x282f3a),
    wall: hex(0x667389),
    mover: hex(0xa8957f),
    ball: hex(0xd4ea3c),
    load: hex(0xe8c48c),
    text: hex(0xe4e8ee),
    quiet: hex(0x8591a3),
    good: hex(0x43c596),
    bad: hex(0xff6b70),
    wait: hex(0xf2c14e),
    robots: [
        hex(0x56b4e9),
        hex(0xf07f2e),
        hex(0x1fbf8f),
        hex(0xdd8fbb),
        hex(0xf0e442),
        hex(0x3d7fe0),
        hex(0xdddddd),
        hex(0xaa4499),
    ],
};

impl ThemeName {
    pub fn theme(self) -> &'static Theme {
        if self == Self::Dark { &DARK } else { &LIGHT }
    }
}

impl Theme {
    pub fn robot(&self, robot: RobotId) -> Colour {
        self.robots[robot.index() % self.robots.len()]
    }

    /// For whatever is highlighted, and stands for no one robot.
    pub fn accent(&self) -> Colour {
        self.robots[0]
    }

    pub fn ink(&self, ink: Ink, robot: RobotId) -> Colour {
        match ink {
            Ink::Own => self.robot(robot),
            Ink::Faded(strength) => self.robot(robot).faded(strength),
            Ink::Attract => self.good,
            Ink::Repel => self.bad,
            Ink::Quiet => self.quiet.faded(0.6),
        }
    }
}

/// A scale from pale for 0 to deep for 1, which also reads in grey.
pub fn heat(value: f32) -> Colour {
    const STOPS: [Colour; 4] = [hex(0xfdf3c4), hex(0x8fd0b5), hex(0x3a8fc0), hex(0x2b2f84)];
    let place = value.clamp(0.0, 0.999) * 3.0;
    STOPS[place as usize].mixed(STOPS[place as usize + 1], place.fract())
}

/// A text colour that can be read on [`heat`] of this value.
pub fn on_heat(value: f32) -> Colour {
    if value > 0.55 {
        hex(0xffffff)
    } else {
        LIGHT.text
    }
}
